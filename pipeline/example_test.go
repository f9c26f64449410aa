package pipeline_test

import (
	"context"
	"fmt"
	"log"

	"gtsne/pipeline"
	"gtsne/stages"
	"gtsne/stages/generate"
	"gtsne/stages/pca"
)

func Example() {
	text := []byte(`
version: 1
steps:
  roll: {stage: generate, with: {dataset: swiss-roll}}
  pcs: {stage: pca, inputs: {data: roll}, sweep: {components: [1, 2]}}
`)
	// pipeline.Load does the same for a file.
	plan, err := pipeline.Parse(text,
		pipeline.Config{Stages: []stages.Definition{generate.Definition(), pca.Definition()}})
	if err != nil {
		log.Fatal(err)
	}
	outcomes, err := plan.Run(context.Background(), pipeline.Options{Threads: 2})
	if err != nil {
		log.Fatal(err)
	}
	for _, outcome := range outcomes {
		fmt.Println(outcome.Job, outcome.Status)
	}
	// Output:
	// roll ran
	// pcs[components=1] ran
	// pcs[components=2] ran
}

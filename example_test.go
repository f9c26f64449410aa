package gtsne_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gtsne"
	"gtsne/matrix"
	"gtsne/pipeline"
)

func ExampleEmbed() {
	x := matrix.NewDense(500, 20)
	for i := range x.Data {
		x.Data[i] = rand.Float32()
	}
	y, err := gtsne.Embed(context.Background(), x, gtsne.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(y.Shape())
	// Output: 500 2
}

func ExampleStages() {
	plan, err := pipeline.Load("pipelines/iris.yaml", pipeline.Config{Stages: gtsne.Stages(), Loader: "load"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(plan.Jobs()[0].Stage) // plan.Run runs the jobs
	// Output: load
}

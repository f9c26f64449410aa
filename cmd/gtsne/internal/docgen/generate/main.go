// Command generate rewrites the generated reference files in the repository whose root it is given.
package main

import (
	"log"
	"os"
	"path/filepath"

	"gtsne"
	"gtsne/cmd/gtsne/internal/docgen"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: generate ROOT")
	}
	files, err := docgen.Files(gtsne.Stages())
	if err != nil {
		log.Fatal(err)
	}
	for path, content := range files {
		if err := os.WriteFile(filepath.Join(os.Args[1], path), content, 0o666); err != nil {
			log.Fatal(err)
		}
	}
}

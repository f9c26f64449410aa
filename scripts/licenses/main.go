// Licenses prints the licences and notices of all that the gtsne binary holds: Go, each module, and embedded files.
//
// Run it at the root of the module, with the target:
//
//	go run ./scripts/licenses linux/amd64
package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log"
	"maps"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// goPackage is the part of what "go list" says that is needed here.
type goPackage struct {
	Dir, Root  string
	EmbedFiles []string
	Module     *struct {
		Path, Version, Dir string
		Main               bool
	}
}

var noticeName = regexp.MustCompile(`(?i)^(un)?(licen[cs]es?|notice|copying|patents)([-_][a-z0-9]+)?(\.(txt|md))?$`)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 || !strings.Contains(os.Args[1], "/") {
		log.Fatal("usage: licenses SYSTEM/PROCESSOR")
	}
	system, processor, _ := strings.Cut(os.Args[1], "/")
	list := exec.Command("go", "list", "-deps", "-json=Dir,Root,EmbedFiles,Module", "./cmd/gtsne")
	list.Env, list.Stderr = append(os.Environ(), "GOOS="+system, "GOARCH="+processor, "CGO_ENABLED=0"), os.Stderr
	listed, err := list.Output()
	if err != nil {
		log.Fatal(err)
	}
	files := map[string]string{}
	for decoder := json.NewDecoder(bytes.NewReader(listed)); decoder.More(); {
		var p goPackage
		if err := decoder.Decode(&p); err != nil {
			log.Fatal(err)
		}
		if err := p.addNotices(files); err != nil {
			log.Fatal(err)
		}
	}
	for _, title := range slices.Sorted(maps.Keys(files)) {
		text, err := os.ReadFile(files[title])
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("==== %s\n\n%s\n\n", title, bytes.TrimSpace(text))
	}
}

// addNotices adds, by title, the notices in the package's folder and in those above it in its module.
func (p goPackage) addNotices(files map[string]string) error {
	owner, root := "Go", p.Root
	switch {
	case p.Module == nil:
	case p.Module.Main:
		for _, name := range p.EmbedFiles {
			if noticeName.MatchString(path.Base(name)) {
				files["embedded: "+name] = filepath.Join(p.Dir, name)
			}
		}
		return nil
	default:
		owner, root = p.Module.Path+" "+p.Module.Version, p.Module.Dir
	}
	found := false
	for dir := p.Dir; len(dir) >= len(root); dir = filepath.Dir(dir) {
		entries, err := os.ReadDir(dir)
		if err != nil {
			return err
		}
		for _, entry := range entries {
			if file := filepath.Join(dir, entry.Name()); !entry.IsDir() && noticeName.MatchString(entry.Name()) {
				files[owner+": "+filepath.ToSlash(file[len(root)+1:])], found = file, true
			}
		}
	}
	// Some distributions keep Go's own licence elsewhere. The modules under golang.org/x carry the same text.
	if found || p.Module == nil {
		return nil
	}
	readme := filepath.Join(root, "README.md")
	if text, err := os.ReadFile(readme); err != nil || !bytes.Contains(text, []byte("Copyright")) {
		return fmt.Errorf("%s has no licence, in a file of its own or in README.md", owner)
	}
	files[owner+": README.md"] = readme
	return nil
}

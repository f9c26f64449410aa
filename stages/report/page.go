package report

import (
	"bytes"
	"embed"
	"fmt"
	"html/template"
)

//go:embed page scatterplot/bundle.js scatterplot/LICENSES.txt
var files embed.FS

// scripts run in this order, in one scope.
var scripts = []string{
	"scatterplot/bundle.js", "page/state.js", "page/scene.js", "page/painters.js", "page/notes.js",
	"page/split.js", "page/view.js", "page/legend.js", "page/markers.js", "page/selection.js", "page/dots.js",
	"page/search.js", "page/gallery.js", "page/charts.js", "page/table.js", "page/live/server.js",
	"page/live/names.js", "page/live/compare.js", "page/live/session.js", "page/main.js",
}

// render fills the template, which escapes the title and the content for where they stand.
func render(title string, c content) ([]byte, error) {
	page, err := template.ParseFS(files, "page/page.html")
	read := func(name string) string {
		text, readErr := files.ReadFile(name)
		if readErr != nil {
			err = readErr
		}
		return string(text)
	}
	var code []template.JS
	for _, name := range scripts {
		code = append(code, template.JS(read(name)))
	}
	fields := map[string]any{
		"Title": title, "Content": c, "Scripts": code, "Live": c.Session != nil,
		"Style": template.CSS(read("page/page.css")), "Licenses": read("scatterplot/LICENSES.txt"),
	}
	var out bytes.Buffer
	if err == nil {
		err = page.Execute(&out, fields)
	}
	if err != nil {
		return nil, fmt.Errorf("writing the report: %w", err)
	}
	return out.Bytes(), nil
}

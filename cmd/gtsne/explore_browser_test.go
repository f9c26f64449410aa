//go:build unix && browser

package main

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"gtsne/internal/base/lists"
	"gtsne/internal/run/cache"
	"gtsne/internal/test/browser"
	"gtsne/pipeline"
)

// The colours of the first cluster, and of a gene's highest values.
const firstCluster, highest = "47, 109, 181", "77, 10, 60, 70"

// visit is a user at the page.
type visit struct {
	browser.Tab
	server explorer
}

func TestExploringInABrowser(t *testing.T) {
	main := []func(visit){
		coloursByAnyGene, namesAClusterAndUndoes, findsTheMarkersOfALasso, goesIntoAClusterAndBack, splitsByCondition,
		changesTheResolution,
	}
	for kind, steps := range map[string][]func(visit){
		browser.Firefox: main,
		browser.Chromium: append(slices.Clip(main), comparesTwoSelections, plotsDotsByName, cancelsAnAlpha,
			savesThePipeline, sharesNamesWithASecondTab, saysThatTheServerIsGone),
	} {
		t.Run(kind, func(t *testing.T) {
			writeBlood(t)
			server := startExplorer(t, bloodFlags...)
			v := visit{browser.Open(t, kind, server.address), server}
			for _, step := range steps {
				if step(v); t.Failed() {
					return
				}
			}
		})
	}
}

func (v visit) checkNames(want func(cell int) string) {
	v.Helper()
	for i, got := range columnsOf(v.T, "blood-names.csv")["annotation"] {
		if got != want(i) {
			v.Fatalf("cell %d is saved as %q, not %q", i, got, want(i))
		}
	}
}

func (v visit) written() []string {
	return lists.Map(v.Written(), func(text browser.Text) string { return text.Text })
}

// arrive presses a button that leads to another map.
func (v visit) arrive(button, selector, text string) {
	v.Helper()
	v.Press(button)
	v.Await(selector, text)
	v.Settle()
}

func coloursByAnyGene(v visit) {
	v.Expect("#current", "3 clusters")
	cluster := v.Painted("#points", firstCluster)
	v.Type("#search", "T2"+browser.Enter)
	v.Expect("#legend", "T2\n", "log-normalised")
	if high := v.Painted("#points", highest); math.Hypot(high.X-cluster.X, high.Y-cluster.Y) > 40 {
		v.Errorf("T2 is high at %v, and the T cells are at %v", high, cluster)
	}
	v.Type("#search", "ISG1"+browser.Enter)
	v.Expect("#matches", "Nothing in the data has the name “ISG1”", "ISG15")
	v.Keys(browser.Escape)
	v.Expect("#legend", "T2\n")
}

func namesAClusterAndUndoes(v visit) {
	v.Type(".row input", "<b>T"+browser.Enter)
	v.Type(".row input", "wrong"+browser.Enter)
	v.checkNames(func(i int) string { return []string{"wrong", "wrong", "", ""}[i%4] })
	v.Click("#undo")
	v.checkNames(func(i int) string { return []string{"<b>T", "<b>T", "", ""}[i%4] })
	v.Visit(v.server.address)
	if got := v.written(); got[0] != "0 · <b>T" || v.Count("b, img") > 0 {
		v.Errorf("the map says %q, or a name has become markup", got)
	}
	v.Type(".row input", "=1+1"+browser.Enter)
	v.Expect("#message", "formula")
	v.Click("#dismiss")
}

func findsTheMarkersOfALasso(v visit) {
	v.Type("#search", "B0"+browser.Enter)
	at := v.Painted("#points", highest)
	v.Click("#lasso")
	corner := func(x, y float64) browser.Pixel { return browser.Pixel{X: max(1, at.X+130*x), Y: at.Y + 130*y} }
	v.Drag(at.Pixel, corner(-1, -1), corner(1, -1), corner(1, 1), corner(-1, 1), corner(-1, -1))
	v.Expect("#chosen-title", "80 cells")
	v.Expect("#make-up-table", "control\n\t40\t50.0%\t25.0%")
	v.Choose("#make-up-label", "kind")
	v.Expect("#make-up-table", "B\n\t80\t100.0%\t100.0%")
	best := v.Text("#tested tr:first-child .gene")
	v.Click("#tested .gene")
	if best[0] != 'B' || v.Text("#legend h3") != best {
		v.Errorf("the best marker is %q, and the colours are those of %q", best, v.Text("#legend h3"))
	}
	v.Type("#name", "B"+browser.Enter)
	v.checkNames(func(i int) string { return []string{"<b>T", "<b>T", "B", ""}[i%4] })
	v.Expect("#legend", "annotation", "B\n80")
}

func goesIntoAClusterAndBack(v visit) {
	v.Click(".row .group")
	v.arrive("#map-cells", "#trail", "All cells › <b>T")
	v.Expect("#summary", "160 cells")
	v.Type("#resolution", "0.5")
	v.arrive("#apply", "#current", "2 clusters")
	v.Expect(".row .gene:first-child", "CD8-")
	v.Type("#search", "CD8 T"+browser.Enter)
	v.Type("#name", "CD8 T"+browser.Enter)
	v.checkNames(func(i int) string { return []string{"<b>T", "CD8 T", "B", ""}[i%4] })
	v.arrive("#back", "#summary", "320 cells")
	v.Expect(".row:first-child", "50% CD8 T")
}

func splitsByCondition(v visit) {
	v.Type("#search", "isg15"+browser.Enter)
	v.Choose("#split", "condition")
	panel, high := v.Written()[1], v.Painted("#points", highest)
	if panel.Text != "stimulated (160)" || high.X < panel.X || high.Y < panel.Y {
		v.Errorf("ISG15 is at %v, and the second panel at %v", high, panel)
	}
	v.Expect("#command", "--color ISG15", "--split condition", "--label-file blood-names.csv")
	v.Choose("#split", "nothing")
}

func changesTheResolution(v visit) {
	v.Type("#resolution", "0.7")
	v.arrive("#apply", "#current", "4 clusters")
	got := strings.Join(v.written(), "\n") + "\n"
	if strings.Count(got, " · ") != 3 || !strings.Contains(got, "CD8 T\n") {
		v.Errorf("the new clusters go by %q", got)
	}
}

func comparesTwoSelections(v visit) {
	v.Type("#search", "B"+browser.Enter)
	v.Click("#make-up-table tr:first-child button")
	v.Click("#hold")
	v.Expect("#held", "Now select", "40 cells")
	v.Type("#search", "B"+browser.Enter)
	v.Expect("#tested", "Markers need at least 3 cells")
	v.Click("#make-up-table tr:last-child button")
	v.Expect("#tested", "Higher in B, control", "Higher in B, stimulated")
	v.Expect("#tested .scroll:last-of-type tr:first-child", "ISG15\t1.00", "100%\t0%")
	table := string(v.Download("#tested h3:last-of-type button", "markers.csv"))
	if !strings.Contains(table, "\nISG15,1,") {
		v.Errorf("the download is %q", table)
	}
	v.Click("#release")
	v.Expect("#tested", "against the rest")
	v.Click("#unname")
	v.checkNames(func(i int) string { return []string{"<b>T", "CD8 T", "B", "", "<b>T", "CD8 T", "", ""}[i%8] })
	v.Click("#undo")
}

func plotsDotsByName(v visit) {
	v.Click("#show-dots")
	v.Type("#search", "CD8-3"+browser.Enter)
	dots := browser.Eval[string](v.Tab, `$("dots").textContent`)
	for _, want := range []string{"CD8-3 in CD8 T: 100%", "ISG15 in B: 50%"} {
		if !strings.Contains(dots, want) {
			v.Errorf("the dot plot lacks %q: %s", want, dots)
		}
	}
	v.Expect("#command", "--dotplot", "dots.label=annotation")
	v.Click("#show-map")
}

// cancelsAnAlpha holds the map's step up, by the cache's lock on it, so that there is time to cancel.
func cancelsAnAlpha(v visit) {
	release := holdStep(v.T, "map", "--alpha", "3")
	v.Type("#alpha", "3")
	v.Press("#apply")
	v.Await("#job", "Cancel")
	v.Click("#cancel")
	if text, alpha := v.Text("#job"), browser.Eval[string](v.Tab, `$("alpha").value`); text != "" || alpha == "3" {
		v.Errorf("after a cancel, the progress reads %q and alpha is %s", text, alpha)
	}
	// The server runs one pipeline at a time, so this one shows that the other has ended.
	v.Type("#alpha", "4")
	v.arrive("#apply", "#command", "--alpha 4")
	release()
	v.Expect("#command", "--resolution 0.7")
}

func savesThePipeline(v visit) {
	v.Click("#save-pipeline")
	v.Expect("#message", "gtsne run blood-map-1.yaml")
	shell(v.T, "gtsne run blood-map-1.yaml")
	v.server.shown(browser.Eval[int](v.Tab, "session.id")).checkWritten(v.T, "blood-map-1.parquet")
	v.Click("#dismiss")
	browser.Eval[any](v.Tab, `navigator.clipboard.writeText = async (text) => (window.copied = text); 0`)
	v.Click("#copy-live")
	shell(v.T, browser.Eval[string](v.Tab, "copied"))
	if _, err := os.Stat("blood-map.png"); err != nil {
		v.Error(err)
	}
}

func sharesNamesWithASecondTab(v visit) {
	other := browser.Open(v.T, browser.Chromium, v.server.address)
	other.Type("#search", "<img src=x>"+browser.Enter)
	other.Type("#name", "monocyte"+browser.Enter)
	v.Type("#search", "CD4 T"+browser.Enter)
	v.Type("#name", "helper"+browser.Enter)
	v.checkNames(func(i int) string { return []string{"helper", "CD8 T", "B", "monocyte"}[i%4] })
	other.Await("#legend", "helper")
}

func saysThatTheServerIsGone(v visit) {
	v.server.kill()
	v.Await("#message", "does not answer")
}

// holdStep takes the lock on a step of the pipeline with more flags, as another run at work on it would.
func holdStep(t *testing.T, step string, flags ...string) (release func()) {
	args := slices.Concat([]string{"embed", "-o", "x.csv", "--dry-run", "--json"}, bloodFlags, flags)
	out, err := exec.Command("gtsne", args...).Output()
	must(t, err)
	var summary struct{ Steps []pipeline.Outcome }
	must(t, json.Unmarshal(out, &summary))
	at := slices.IndexFunc(summary.Steps, func(o pipeline.Outcome) bool { return o.Name == step })
	release, err = cache.At("cache").Lock(t.Context(), summary.Steps[at].Key)
	must(t, err)
	return release
}

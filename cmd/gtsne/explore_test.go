//go:build unix

package main

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"gtsne/arrowio"
)

// shownMap is what a page is sent of its map.
type shownMap struct {
	IDs    []string
	Maps   []struct{ Points []byte }
	Labels []shownLabel
	// Session has the names.
	Session struct{ Names struct{ Label shownLabel } }
}

type shownLabel struct {
	Name    string
	Codes   []byte
	Entries []struct{ Name string }
}

func (e explorer) shown(id int) (m shownMap) {
	e.Helper()
	request, err := http.NewRequest(http.MethodGet, fmt.Sprintf("%smaps/%d/", e.address, id), nil)
	must(e.T, err)
	status, page := exchange(request)
	content := regexp.MustCompile(`application/json">(.*?)</script>`).FindStringSubmatch(page)
	if content == nil {
		e.Fatalf("%d %s", status, page)
	}
	must(e.T, json.Unmarshal([]byte(content[1]), &m))
	return m
}

// checkWritten compares a page's places, clusters and names with a map on disk.
func (m shownMap) checkWritten(t *testing.T, path string) {
	t.Helper()
	all, err := arrowio.ReadColumns(t.Context(), path)
	must(t, err)
	columns, rowOf := map[string]arrowio.Column{}, map[string]int{}
	for _, column := range all {
		columns[column.Name] = column
	}
	for row := range all[0].Len() {
		rowOf[all[0].Text(row)] = row
	}
	if len(rowOf) != len(m.IDs) || columns["annotation"].Len() == 0 {
		t.Fatalf("%s has %d cells and %d names, and the page %d",
			path, len(rowOf), columns["annotation"].Len(), len(m.IDs))
	}
	clusters := m.Labels[slices.IndexFunc(m.Labels, func(l shownLabel) bool { return l.Name == "leiden" })]
	for _, label := range []shownLabel{clusters, m.Session.Names.Label} {
		for i, id := range m.IDs {
			want := strings.TrimPrefix(label.Entries[label.Codes[i]].Name, "(missing)")
			if got := columns[label.Name].Text(rowOf[id]); got != want {
				t.Fatalf("%s: %s of %s is %q, and %q in the page", path, label.Name, id, got, want)
			}
		}
	}
	for axis, name := range []string{"gtsne_1", "gtsne_2"} {
		var written, drawn []float64
		for i, id := range m.IDs {
			written = append(written, columns[name].Values.([]float64)[rowOf[id]])
			drawn = append(drawn, float64(int16(binary.LittleEndian.Uint16(m.Maps[0].Points[4*i+2*axis:]))))
		}
		if r := stat.Correlation(written, drawn, nil); math.Abs(r-1) > 1e-7 {
			t.Errorf("%s: %s correlates with the page's by %g", path, name, r)
		}
	}
}

func (e explorer) name(id, rows int, name string, test func(row int) bool) (change int) {
	e.Helper()
	question := with{"cells": cellsWhere(rows, test), "name": name}
	return ask[struct{ Change int }](e, fmt.Sprint(id, "/name"), question).Change
}

func (e explorer) remap(id int, wish with) int {
	e.Helper()
	answer := ask[struct {
		ID    int
		Error string
	}](e, fmt.Sprint(id, "/map"), wish)
	if answer.Error != "" {
		e.Fatal(answer.Error)
	}
	return answer.ID
}

func TestTheSavedPipelineAndTheCommandGiveWhatIsOnScreen(t *testing.T) {
	for name, c := range map[string]struct{ prepare, flags string }{
		"with a label file":      {`cut -d, -f1,3 blood.csv | sed 1s/condition/arm/ > a.csv`, "--label-file a.csv"},
		"with names of its own":  {`sed 1s/kind/annotation/ blood.csv > x; mv x blood.csv`, "--set map.alpha=10"},
		"with no ids, filtered":  {`cut -d, -f2- blood.csv > x; mv x blood.csv`, "--min-genes 72"},
		"with ids that look odd": {`sed 's/^cell-\([0-9]*1\),/=A\1,/; s/^cell-/00/' blood.csv > x; mv x blood.csv`, ""},
	} {
		t.Run(name, func(t *testing.T) {
			writeBlood(t)
			shell(t, c.prepare)
			e := startExplorer(t, append(strings.Fields(c.flags), bloodFlags...)...)
			rows := len(e.shown(0).IDs)
			e.name(0, rows, `T, "all"`, func(i int) bool { return i%4 < 2 })
			e.name(0, rows, "1.0", func(i int) bool { return i%8 == 2 })
			tuned := e.remap(0, with{"settings": with{"resolution": 0.5, "alpha": 5}})
			part := e.remap(tuned, with{"cells": cellsWhere(rows, func(i int) bool { return i%4 < 2 })})
			inPart := len(e.shown(part).IDs)
			e.name(part, inPart, "007", func(i int) bool { return i%2 == 1 })
			inner := e.remap(part, with{"cells": cellsWhere(inPart, func(i int) bool { return i%3 > 0 })})

			screen := with{"color": "ISG15", "split": "condition"}
			for _, id := range []int{tuned, inner} {
				saved := ask[struct{ File, Command string }](e, fmt.Sprint(id, "/pipeline"), screen)
				shell(t, saved.Command+" --no-cache")
				e.shown(id).checkWritten(t, strings.TrimSuffix(saved.File, "yaml")+"parquet")
			}
			screen = with{"color": "annotation", "dots": with{"label": "annotation", "genes": []string{"T1", "ISG15"}}}
			shell(t, ask[string](e, fmt.Sprint(part, "/command"), screen)+" && test -s blood-map-dots.png")
			e.shown(part).checkWritten(t, "blood-map.parquet")
		})
	}
}

func TestASelectionHasItsOwnMarkers(t *testing.T) {
	writeBlood(t)
	e := startExplorer(t, bloodFlags...)
	type answer struct {
		Higher, Lower []struct {
			Name                   string
			AUC, ShareIn, ShareOut float64
		}
		Shared  int
		Refusal string
	}
	ofKind := func(kinds ...int) []byte {
		return cellsWhere(blood, func(i int) bool { return slices.Contains(kinds, i%4) })
	}
	for _, gene := range ask[answer](e, "0/markers", with{"cells": ofKind(2)}).Higher[:30] {
		if gene.Name[0] != 'B' || gene.ShareIn != 1 {
			t.Errorf("B cells have the marker %+v", gene)
		}
	}
	// The B cells are on both sides, and so on neither.
	pair := ask[answer](e, "0/markers", with{"cells": ofKind(0, 2), "against": ofKind(1, 2)})
	for _, gene := range pair.Lower[:10] {
		if !strings.HasPrefix(gene.Name, "CD8-") || gene.AUC < 0.99 || gene.ShareIn != 1 || pair.Shared != blood/4 {
			t.Errorf("with %d cells left out, CD8 cells have the marker %+v", pair.Shared, gene)
		}
	}
	if all := ask[answer](e, "0/markers", with{"cells": ofKind(0, 1, 2, 3)}); all.Refusal == "" {
		t.Errorf("all cells have the markers %+v", all)
	}
}

func TestTwoServersAndManyTabsLoseNoNames(t *testing.T) {
	writeBlood(t)
	servers := []explorer{startExplorer(t, bloodFlags...), startExplorer(t, bloodFlags...)}
	const tabs = 16
	var group sync.WaitGroup
	for tab := range tabs {
		cells := cellsWhere(blood, func(i int) bool { return i%tabs == tab })
		request := servers[tab%2].request("0/name", with{"name": fmt.Sprint("tab ", tab), "cells": cells})
		group.Go(func() { exchange(request) })
	}
	group.Wait()
	// One tab's undo leaves what another has named since.
	mine := servers[0].name(0, blood, "mine", func(i int) bool { return i < 10 })
	servers[1].name(0, blood, "theirs", func(i int) bool { return i == 5 })
	undone := ask[struct{ Count, Kept int }](servers[0], "0/undo", with{"change": mine})
	for i, got := range columnsOf(t, "blood-names.csv")["annotation"] {
		if want := fmt.Sprint("tab ", i%tabs); i != 5 && got != want || i == 5 && got != "theirs" || undone.Kept != 1 {
			t.Fatalf("after undoing %+v, cell %d is %q", undone, i, got)
		}
	}
}

// TestAKillWhileNamesAreSavedLosesNone renames all cells as fast as it can. The file also lists many cells that the
// map lacks, so that most of the time goes on writing it.
func TestAKillWhileNamesAreSavedLosesNone(t *testing.T) {
	const kills, others = 6, 20_000
	writeBlood(t)
	text := []byte("barcode,annotation\n")
	for i := range blood + others {
		text = fmt.Appendf(text, "cell-%d,old\n", i)
	}
	must(t, os.WriteFile("blood-names.csv", text, 0o666))
	random, last := rand.New(rand.NewPCG(7, 8)), "old"
	for round := range kills {
		e := startExplorer(t, bloodFlags...)
		if got := e.shown(0).Session.Names.Label.Entries; len(got) != 1 || got[0].Name != last {
			t.Fatalf("after a restart the names are %v, not %q", got, last)
		}
		sent := last
		for step, status := 0, http.StatusOK; status == http.StatusOK; step++ {
			if last, sent = sent, fmt.Sprint("name ", round, "-", step); step == 1 {
				delay := time.Duration(random.IntN(60_000)) * time.Microsecond
				time.AfterFunc(delay, func() { _ = e.process.Process.Kill() })
			}
			all := cellsWhere(blood, func(int) bool { return true })
			status, _ = exchange(e.request("0/name", with{"cells": all, "name": sent}))
		}
		e.kill()
		names := columnsOf(t, "blood-names.csv")["annotation"]
		if names[0] == sent {
			last = sent
		}
		want := slices.Concat(slices.Repeat([]string{last}, blood), slices.Repeat([]string{"old"}, others))
		if !slices.Equal(names, want) {
			t.Fatalf("%q was saved and %q sent, but the %d names are %q", last, sent, len(names), slices.Compact(names))
		}
	}
}

func TestExploreRefusesWhatItCannotKeep(t *testing.T) {
	writeBlood(t)
	for _, c := range []struct{ file, flags, want string }{
		{"", "--alpha [1,2]", "one map at a time"},
		{"", "--save-names blood.csv", "no file of names"},
		{"", "--save-names names.parquet", ".csv"},
		{"", "--set mapp.alpha=1", "mapp"},
		{"", "--color ISG16", "ISG15"},
		{"id,annotation\na,T\nb,B\n", "", "other cells"},
		{"id,annotation\ncell-1,T\ncell-1,B\n", "", "both"},
	} {
		if c.file != "" {
			must(t, os.WriteFile("blood-names.csv", []byte(c.file), 0o666))
		}
		ctx, stop := context.WithTimeout(t.Context(), time.Minute)
		args := slices.Concat([]string{"explore", "--no-open"}, bloodFlags, strings.Fields(c.flags))
		command := exec.CommandContext(ctx, "gtsne", args...)
		out, _ := command.CombinedOutput()
		stop()
		if command.ProcessState.ExitCode() != exitBadInput || !strings.Contains(string(out), c.want) {
			t.Errorf("%s%s: %v\n%s", c.file, c.flags, command.ProcessState, out)
		}
	}
	shell(t, "rm blood-names.csv; tail -1 blood.csv > x; cat x >> blood.csv")
	e := startExplorer(t, append([]string{"--id", "barcode", "-o", "map.csv"}, bloodFlags...)...)
	all := cellsWhere(blood+1, func(int) bool { return true })
	_, body := exchange(e.request("0/name", with{"cells": all, "name": "T"}))
	if !strings.Contains(body, "several cells have the id") || len(columnsOf(t, "map.csv")["leiden"]) != blood+1 {
		t.Errorf("with an id twice: %s", body)
	}
}

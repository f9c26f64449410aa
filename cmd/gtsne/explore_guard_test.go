//go:build unix

package main

import (
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestExploreAnswersOnlyItsOwnPage(t *testing.T) {
	writeBlood(t)
	e := startExplorer(t, bloodFlags...)
	home, err := url.Parse(e.address)
	must(t, err)
	token := strings.Trim(home.Path, "/")
	everyCell := cellsWhere(blood, func(int) bool { return true })
	header := func(name, value string) func(*http.Request) {
		return func(r *http.Request) { r.Header.Set(name, value) }
	}
	withToken := func(other string) func(*http.Request) {
		return func(r *http.Request) { r.URL.Path = strings.Replace(r.URL.Path, "/"+token, other, 1) }
	}
	for name, c := range map[string]struct {
		change func(*http.Request)
		status int
	}{
		"no token":            {withToken(""), 403},
		"most of the token":   {withToken("/" + token[1:]), 403},
		"more than the token": {withToken("/" + token + "A"), 403},
		"another host":        {func(r *http.Request) { r.Host = "evil.example:" + home.Port() }, 403},
		"a host like ours":    {func(r *http.Request) { r.Host = "127.0.0.1.evil.example" }, 403},
		"another site":        {header("Origin", "http://evil.example"), 403},
		"another port":        {header("Origin", "http://127.0.0.1:1"), 403},
		"a file's page":       {header("Origin", "null"), 403},
		"a form":              {header("Content-Type", "text/plain"), 415},
		"a link":              {func(r *http.Request) { r.Method = http.MethodGet }, 405},
		"too large": {func(r *http.Request) {
			r.Body, r.ContentLength = io.NopCloser(strings.NewReader(strings.Repeat(" ", 270_000)+"{}")), -1
		}, 413},
	} {
		request := e.request("0/name", with{"cells": everyCell, "name": "forged"})
		c.change(request)
		if status, body := exchange(request); status != c.status || strings.Contains(body, token) {
			t.Errorf("%s: %d %s", name, status, body)
		}
	}
	for _, c := range []struct {
		path     string
		question with
		want     string
	}{
		{"0/map", with{"cells": everyCell, "path": "blood.csv"}, "unknown field"},
		{"0/map", with{"cells": "../blood.csv"}, "cannot be read"},
		{"0/map", with{"settings": with{"output": 1}}, "cannot set"},
		{"0/map", with{"settings": with{"alpha": "1; touch x"}}, "cannot be read"},
		{"0/map", with{"settings": with{"resolution": -1}}, "must be from"},
		{"0/map", with{"cells": cellsWhere(blood, func(i int) bool { return i < 5 })}, "at least 20 cells"},
		{"0/pipeline", with{"color": "$(touch x)"}, "no label or gene"},
		{"0/pipeline", with{"file": "x.yaml"}, "unknown field"},
		{"0/command", with{"dots": with{"label": "kind", "genes": []string{"`x`"}}}, "no label or gene"},
		{"0/gene", with{"name": "../blood.csv"}, "no gene"},
		{"0/name", with{"cells": everyCell[1:], "name": "T"}, "not one of this map's"},
		{"0/markers", with{"cells": everyCell, "against": everyCell[1:]}, "not one of this map's"},
		{"0/name", with{"cells": everyCell, "name": " =1+1"}, "formula"},
		{"0/name", with{"cells": everyCell, "name": "a\nb"}, "one line"},
		{"0/name", with{"cells": everyCell, "name": strings.Repeat("a", 101)}, "at most 100"},
		{"0/undo", with{"change": 7}, "undone already"},
		{"9/gene", with{"name": "T1"}, "no map"},
	} {
		if status, body := exchange(e.request(c.path, c.question)); status != 400 || !strings.Contains(body, c.want) {
			t.Errorf("%s %v: %d %s", c.path, c.question, status, body)
		}
	}
	if files, _ := filepath.Glob("[^.]*"); !slices.Equal(files, []string{"blood.csv", "cache"}) {
		t.Errorf("refused requests left %q", files)
	}
	for _, path := range []string{"blood.csv", "maps/0/blood.csv", "maps/0/..%2f..%2fblood.csv"} {
		request, err := http.NewRequest(http.MethodGet, e.address+path, nil)
		must(t, err)
		if status, _ := exchange(request); status != 404 {
			t.Errorf("%s: %d", path, status)
		}
	}

	// Through ssh, the page may come by another name and port.
	request := e.request("0/name", with{"cells": everyCell, "name": "</script><b>"})
	request.Host = "localhost:8000"
	request.Header.Set("Origin", "http://localhost:8000")
	if status, body := exchange(request); status != 200 {
		t.Errorf("the page's own request: %d %s", status, body)
	}
	request, err = http.NewRequest(http.MethodGet, e.address, nil)
	must(t, err)
	if status, page := exchange(request); status != 200 || strings.Contains(page, "<b>") ||
		strings.Contains(page, "<img") {
		t.Errorf("status %d, or a label has become markup", status)
	}
	if other := startExplorer(t, bloodFlags...); strings.Contains(other.address, token) || len(token) < 26 {
		t.Errorf("the tokens are %s and that of %s", token, other.address)
	}
}

func TestExploreGivesTheBrowserATicketForOneUse(t *testing.T) {
	writeBlood(t)
	for _, opener := range []string{"xdg-open", "open"} {
		must(t, os.WriteFile(opener, []byte("#!/bin/sh\nprintf %s \"$1\" > half; mv half opened\n"), 0o777))
	}
	here, _ := os.Getwd()
	t.Setenv("PATH", here+":"+os.Getenv("PATH"))
	t.Setenv("BROWSER", "any")
	e := startExplorer(t, append([]string{"--no-open=false"}, bloodFlags...)...)
	var ticket []byte
	for start := time.Now(); len(ticket) == 0 && time.Since(start) < time.Minute; time.Sleep(10 * time.Millisecond) {
		ticket, _ = os.ReadFile("opened")
	}
	home, _ := url.Parse(e.address)
	if !strings.HasPrefix(string(ticket), "http://"+home.Host+"/") || strings.HasPrefix(e.address, string(ticket)) {
		t.Fatalf("the browser is sent to %q, for %s", ticket, e.address)
	}
	for _, want := range []int{303, 403} {
		request, err := http.NewRequest(http.MethodGet, string(ticket), nil)
		must(t, err)
		if status, body := exchange(request); status != want || strings.Contains(body, home.Path) != (want == 303) {
			t.Errorf("got %d %s, want %d", status, body, want)
		}
	}
}

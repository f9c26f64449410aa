//go:build browser

package report

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

// tab is a report open in headless Chromium. The test fails on any console error and on any request to a network.
type tab struct {
	*testing.T
	ctx    context.Context
	folder string
}

type pixel struct{ X, Y float64 }

func open(t *testing.T, page []byte, webgl bool) tab {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"), chromedp.WindowSize(1440, 1000),
		chromedp.Flag("enable-unsafe-swiftshader", webgl), chromedp.Flag("disable-3d-apis", !webgl),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	b := tab{T: t, folder: t.TempDir()}
	ctx, stopClock := context.WithTimeout(context.Background(), 5*time.Minute)
	t.Cleanup(stopClock)
	ctx, stopBrowser := chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stopBrowser)
	b.ctx, _ = chromedp.NewContext(ctx)

	var lock sync.Mutex
	var problems []string
	b.check(chromedp.Listen(b.ctx, func(event any) {
		lock.Lock()
		defer lock.Unlock()
		problems = append(problems, problemsIn(event)...)
	}))
	t.Cleanup(func() {
		lock.Lock()
		defer lock.Unlock()
		for _, problem := range problems {
			t.Error(problem)
		}
	})
	_, err := chromedp.CallBrowser(b.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{
		Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: b.folder,
	})
	b.check(err)
	path := filepath.Join(b.folder, "report.html")
	b.check(os.WriteFile(path, page, 0o600))
	b.check(chromedp.Do(b.ctx, chromedp.Navigate("file://"+path)))
	b.settle()
	return b
}

func problemsIn(event any) []string {
	switch e := event.(type) {
	case *runtime.EventExceptionThrown:
		return []string{(&chromedp.ExceptionError{ExceptionDetails: e.ExceptionDetails}).Error()}
	case *runtime.EventConsoleAPICalled:
		return []string{"console." + string(e.Type) + ": " + string(e.Args[0].Value)}
	case *log.EventEntryAdded:
		if e.Entry.Level == "error" {
			return []string{e.Entry.Text}
		}
	case *network.EventRequestWillBeSent:
		if scheme, _, _ := strings.Cut(e.Request.URL, ":"); scheme != "file" && scheme != "data" && scheme != "blob" {
			return []string{"request for " + e.Request.URL}
		}
	}
	return nil
}

func (b tab) check(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func eval[T any](b tab, script string) T {
	b.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
	b.check(err)
	return value
}

// settle waits until nothing has been painted for three frames.
func (b tab) settle() {
	b.Helper()
	eval[chromedp.Void](b, `(async () => {
		for (let calm = 0; calm < 3; calm = document.querySelector("[aria-busy=true]") ? 0 : calm + 1)
			await new Promise(requestAnimationFrame);
	})()`)
}

func (b tab) text(selector string) string {
	b.Helper()
	return eval[string](b, `[...document.querySelectorAll("`+selector+`")]
		.map((e) => e.checkVisibility() ? e.innerText : "").join("\n")`)
}

func (b tab) count(selector string) int {
	b.Helper()
	return eval[int](b, `document.querySelectorAll("`+selector+`").length`)
}

func (b tab) click(selector string) {
	b.Helper()
	b.check(chromedp.Do(b.ctx, chromedp.Click(chromedp.CSS(selector))))
	b.settle()
}

func (b tab) mouse(event input.DispatchMouseEventParams) {
	b.Helper()
	_, err := chromedp.Call(b.ctx, input.DispatchMouseEvent, event)
	b.check(err)
}

func (b tab) drag(path ...pixel) {
	b.Helper()
	first, last := path[0], path[len(path)-1]
	b.mouse(input.DispatchMouseEventParams{Type: chromedp.MousePressed, X: first.X, Y: first.Y, Button: "left",
		ClickCount: 1})
	for _, at := range path[1:] {
		b.mouse(input.DispatchMouseEventParams{Type: chromedp.MouseMoved, X: at.X, Y: at.Y, Button: "left"})
	}
	b.mouse(input.DispatchMouseEventParams{Type: chromedp.MouseReleased, X: last.X, Y: last.Y, Button: "left",
		ClickCount: 1})
	b.settle()
}

// patch is the pixels of one colour on a canvas: their number, and their centre in the window.
type patch struct {
	Count int
	pixel
}

// painted finds the pixels near a colour, given as "r, g, b", on the canvas that the selector picks.
func (b tab) painted(selector, shade string) patch {
	b.Helper()
	return eval[patch](b, `{
		const canvas = document.querySelector("`+selector+`"), box = canvas.getBoundingClientRect();
		const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
		const [r, g, b] = [`+shade+`];
		let Count = 0, x = 0, y = 0;
		for (let i = 0; i < data.length / 4; i++) {
			if (data[4 * i + 3] < 128 ||
				Math.hypot(data[4 * i] - r, data[4 * i + 1] - g, data[4 * i + 2] - b) > 40) continue;
			Count++, x += i % canvas.width, y += Math.floor(i / canvas.width);
		}
		const scale = box.width / canvas.width / (Count || 1);
		({ Count, X: box.left + x * scale, Y: box.top + y * scale });
	}`)
}

func (b tab) download(button, name string) []byte {
	b.Helper()
	b.click(button)
	for {
		if file, err := os.ReadFile(filepath.Join(b.folder, name)); err == nil && len(file) > 0 {
			return file
		}
		b.check(chromedp.Do(b.ctx, chromedp.Sleep(50*time.Millisecond)))
	}
}

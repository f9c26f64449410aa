//go:build browser

package browser

import (
	"context"
	"encoding/json"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

type chromium struct{ ctx context.Context }

func startChromium(t *testing.T, downloads, home string, webgl bool) (chromium, error) {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.WindowSize(1440, 1000),
		chromedp.Flag("enable-unsafe-swiftshader", webgl), chromedp.Flag("disable-3d-apis", !webgl),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.WSURLReadTimeout(patience))
	ctx, stopClock := context.WithTimeout(context.Background(), 5*patience)
	t.Cleanup(stopClock)
	ctx, stopBrowser := chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stopBrowser)
	ctx, _ = chromedp.NewContext(ctx)

	var lock sync.Mutex
	var problems []string
	t.Cleanup(func() {
		lock.Lock()
		defer lock.Unlock()
		for _, problem := range problems {
			t.Error(problem)
		}
	})
	err := chromedp.Listen(ctx, func(event any) {
		lock.Lock()
		defer lock.Unlock()
		problems = append(problems, problemsIn(event, home)...)
	})
	if err == nil {
		_, err = chromedp.CallBrowser(ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{
			Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: downloads,
		})
	}
	return chromium{ctx}, err
}

// problemsIn leaves it to the tests to judge the server's refusals.
func problemsIn(event any, home string) []string {
	switch e := event.(type) {
	case *runtime.EventExceptionThrown:
		return []string{(&chromedp.ExceptionError{ExceptionDetails: e.ExceptionDetails}).Error()}
	case *runtime.EventConsoleAPICalled:
		return []string{"console." + string(e.Type) + ": " + string(e.Args[0].Value)}
	case *log.EventEntryAdded:
		if e.Entry.Level == "error" && e.Entry.Source != "network" {
			return []string{e.Entry.Text}
		}
	case *network.EventRequestWillBeSent:
		within := func(start string) bool { return strings.HasPrefix(e.Request.URL, start) }
		if !slices.ContainsFunc([]string{home, "data:", "blob:"}, within) {
			return []string{"request for " + e.Request.URL}
		}
	}
	return nil
}

func (c chromium) navigate(address string) error {
	return chromedp.Do(c.ctx, chromedp.Navigate(address))
}

func (c chromium) evaluate(script string) (json.RawMessage, error) {
	text, err := chromedp.Run(c.ctx, chromedp.Evaluate[string](awaited(script), chromedp.EvalAwaitPromise))
	return json.RawMessage(text), err
}

// awaited returns an expression for the promise of a script's value, as JSON.
func awaited(script string) string {
	quoted, _ := json.Marshal(script)
	return "(async () => JSON.stringify((await window.eval(" + string(quoted) + ")) ?? null))()"
}

func (c chromium) point(down bool, path ...Pixel) error {
	var events []input.DispatchMouseEventParams
	for _, at := range path {
		events = append(events, input.DispatchMouseEventParams{Type: chromedp.MouseMoved, X: at.X, Y: at.Y})
	}
	if down {
		events = append(events, events[len(events)-1])
		for i := range events {
			events[i].Button = "left"
		}
		first, last := &events[0], &events[len(events)-1]
		first.Type, first.ClickCount, last.Type, last.ClickCount = chromedp.MousePressed, 1, chromedp.MouseReleased, 1
	}
	for _, event := range events {
		if _, err := chromedp.Call(c.ctx, input.DispatchMouseEvent, event); err != nil {
			return err
		}
	}
	return nil
}

func (c chromium) scroll(at Pixel, down float64) error {
	// cdproto leaves out a delta of zero, which Chromium refuses.
	event := input.DispatchMouseEventParams{Type: "mouseWheel", X: at.X, Y: at.Y, DeltaX: 1, DeltaY: down}
	_, err := chromedp.Call(c.ctx, input.DispatchMouseEvent, event)
	return err
}

func (c chromium) press(keys string) error { return chromedp.Do(c.ctx, chromedp.KeyEvent(keys)) }

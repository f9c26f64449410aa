//go:build browser

// Package browser drives the report's page in headless Chromium or Firefox, with the mouse and the keys.
package browser

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// The kinds of browser. Chromium draws without WebGL, and ChromiumWebGL with it.
const (
	Chromium      = "chromium"
	ChromiumWebGL = "chromium-webgl"
	Firefox       = "firefox"
)

// The keys that Type takes among its letters.
const (
	Enter  = "\r"
	Escape = "\x1b"
)

const patience = 2 * time.Minute

// Pixel is a place in the window.
type Pixel struct{ X, Y float64 }

// driver is what differs from one browser to the next.
type driver interface {
	navigate(address string) error
	// evaluate awaits a script's value, and returns it as JSON.
	evaluate(script string) (json.RawMessage, error)
	// point moves the mouse along a path, with its button down or not.
	point(down bool, path ...Pixel) error
	scroll(at Pixel, down float64) error
	press(keys string) error
}

// Tab is a page in a browser. The test fails on an error in its scripts, and in Chromium on a request to another site.
type Tab struct {
	*testing.T
	driver
	downloads string
}

// Open starts a browser, which ends with the test.
func Open(t *testing.T, kind, address string) Tab {
	t.Helper()
	b := Tab{T: t, downloads: t.TempDir()}
	var err error
	if kind == Firefox {
		b.driver, err = startFirefox(t, b.downloads)
	} else {
		b.driver, err = startChromium(t, b.downloads, address, kind == ChromiumWebGL)
	}
	b.check(err)
	b.Visit(address)
	return b
}

// OpenFile shows a page from a file.
func OpenFile(t *testing.T, kind string, page []byte) Tab {
	t.Helper()
	path := filepath.Join(t.TempDir(), "report.html")
	if err := os.WriteFile(path, page, 0o600); err != nil {
		t.Fatal(err)
	}
	return Open(t, kind, "file://"+path)
}

func (b Tab) check(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// Visit loads a page.
func (b Tab) Visit(address string) {
	b.Helper()
	b.check(b.navigate(address))
	b.Settle()
}

// Eval returns the value of a script's last statement.
func Eval[T any](b Tab, script string) (value T) {
	b.Helper()
	text, err := b.evaluate(script)
	b.check(err)
	if len(text) > 0 {
		b.check(json.Unmarshal(text, &value))
	}
	return value
}

// Settle waits until nothing has been painted or asked for three frames.
func (b Tab) Settle() {
	b.Helper()
	Eval[any](b, `(async () => {
		window.onerror = (message) => (window.failure = message);
		window.onunhandledrejection = ({ reason }) => (window.failure = reason);
		for (let calm = 0; calm < 3; calm = document.querySelector("[aria-busy=true]") ? 0 : calm + 1)
			await new Promise(requestAnimationFrame);
		if (window.failure) throw new Error(window.failure);
	})()`)
}

// Await waits until an element shows a text, also on a page that is yet to load. It does not settle.
func (b Tab) Await(selector, want string) {
	b.Helper()
	var got json.RawMessage
	for start := time.Now(); time.Since(start) < patience; time.Sleep(50 * time.Millisecond) {
		var text string
		got, _ = b.evaluate(`document.readyState === "complete" && ` + textOf(selector))
		if json.Unmarshal(got, &text) == nil && strings.Contains(text, want) {
			return
		}
	}
	b.Fatalf("%s reads %s, and never %q", selector, got, want)
}

func textOf(selector string) string {
	return fmt.Sprintf(`[...document.querySelectorAll(%q)]
		.map((e) => e.checkVisibility() ? e.innerText : "").join("\n")`, selector)
}

// Text returns what the chosen elements show, a line each.
func (b Tab) Text(selector string) string {
	b.Helper()
	return Eval[string](b, textOf(selector))
}

// Expect fails the test unless the chosen elements show each of the texts.
func (b Tab) Expect(selector string, wanted ...string) {
	b.Helper()
	got := b.Text(selector)
	for _, want := range wanted {
		if !strings.Contains(got, want) {
			b.Errorf("%s reads %q, without %q", selector, got, want)
		}
	}
}

// Count returns the number of the chosen elements.
func (b Tab) Count(selector string) int {
	b.Helper()
	return Eval[int](b, fmt.Sprintf(`document.querySelectorAll(%q).length`, selector))
}

// Press clicks on an element, which must be in sight, and does not wait for what follows.
func (b Tab) Press(selector string) {
	b.Helper()
	b.check(b.point(true, Eval[Pixel](b, fmt.Sprintf(`{
		const target = document.querySelector(%q);
		target.scrollIntoView({ block: "nearest" });
		const box = target.getBoundingClientRect(), X = box.left + box.width / 2, Y = box.top + box.height / 2;
		if (!target.contains(document.elementFromPoint(X, Y))) throw new Error("out of sight: " + target.outerHTML);
		({ X, Y });
	}`, selector))))
}

// Click presses an element, and settles.
func (b Tab) Click(selector string) {
	b.Helper()
	b.Press(selector)
	b.Settle()
}

// Type replaces the text of a box.
func (b Tab) Type(selector, keys string) {
	b.Helper()
	b.Press(selector)
	Eval[any](b, `document.activeElement.select()`)
	b.Keys(keys)
}

// Keys types into whatever has the focus.
func (b Tab) Keys(keys string) {
	b.Helper()
	b.check(b.press(keys))
	b.Settle()
}

// Choose takes the entry of a menu that has the given text.
func (b Tab) Choose(selector, text string) {
	b.Helper()
	Eval[any](b, fmt.Sprintf(`{
		const menu = document.querySelector(%q);
		[...menu.options].find(({ text }) => text === %q).selected = true;
		menu.dispatchEvent(new Event("change"));
	}`, selector, text))
	b.Settle()
}

// Hover moves the mouse.
func (b Tab) Hover(at Pixel) {
	b.Helper()
	b.check(b.point(false, at))
	b.Settle()
}

// Drag moves the mouse with its button down.
func (b Tab) Drag(path ...Pixel) {
	b.Helper()
	b.check(b.point(true, path...))
	b.Settle()
}

// Scroll turns the mouse's wheel.
func (b Tab) Scroll(at Pixel, down float64) {
	b.Helper()
	b.check(b.scroll(at, down))
	b.Settle()
}

// Patch is the pixels of one colour on a canvas: their number, and their centre in the window.
type Patch struct {
	Count int
	Pixel
}

// Painted finds the pixels near a colour, given as "r, g, b" or "r, g, b, reach", on the chosen canvas.
func (b Tab) Painted(selector, shade string) Patch {
	b.Helper()
	return Eval[Patch](b, `{
		const canvas = document.querySelector("`+selector+`"), box = canvas.getBoundingClientRect();
		const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
		const [r, g, b, reach = 40] = [`+shade+`];
		let Count = 0, x = 0, y = 0;
		for (let i = 0; i < data.length / 4; i++) {
			if (data[4 * i + 3] < 128 ||
				Math.hypot(data[4 * i] - r, data[4 * i + 1] - g, data[4 * i + 2] - b) > reach) continue;
			Count++, x += i % canvas.width, y += Math.floor(i / canvas.width);
		}
		const scale = box.width / canvas.width / (Count || 1);
		({ Count, X: box.left + x * scale, Y: box.top + y * scale });
	}`)
}

// Text is written on the map, with its centre in the window.
type Text struct {
	Text          string
	Width, Height float64
	Pixel
}

// Written redraws the view, and listens to what is written on it.
func (b Tab) Written() []Text {
	b.Helper()
	return Eval[[]Text](b, `{
		const context = $("overlay").getContext("2d"), box = $("overlay").getBoundingClientRect(), texts = [];
		context.fillText = (Text, x, y) => {
			const size = context.measureText(Text), Height = size.fontBoundingBoxAscent + size.fontBoundingBoxDescent;
			texts.push({ Text, Width: size.width, Height, X: box.left + x, Y: box.top + y });
		};
		update({ showNames: state.showNames });
		delete context.fillText;
		texts;
	}`)
}

// Download clicks a button, and returns the file of that name which it saves.
func (b Tab) Download(button, name string) []byte {
	b.Helper()
	b.Click(button)
	path := filepath.Join(b.downloads, name)
	for start := time.Now(); time.Since(start) < patience; time.Sleep(50 * time.Millisecond) {
		if file, err := os.ReadFile(path); err == nil && len(file) > 0 {
			b.check(os.Remove(path))
			return file
		}
	}
	b.Fatalf("%s saves no %s", button, name)
	return nil
}

//go:build browser

package browser

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

type object = map[string]any

// firefox speaks Marionette, which needs no driver program: WebDriver's commands, each as "LENGTH:JSON" on a socket.
type firefox struct {
	socket net.Conn
	reader *bufio.Reader
}

func startFirefox(t *testing.T, downloads string) (*firefox, error) {
	program, err := exec.LookPath("firefox-esr")
	if err != nil {
		program = "firefox"
	}
	profile := t.TempDir()
	var settings strings.Builder
	for name, value := range (object{
		"marionette.port": 0, "network.dns.disabled": true, "network.captive-portal-service.enabled": false,
		"network.connectivity-service.enabled": false, "browser.download.folderList": 2,
		"browser.download.dir": downloads, "browser.download.alwaysOpenPanel": false,
	}) {
		fmt.Fprintf(&settings, "user_pref(%q, %#v);\n", name, value)
	}
	if err := os.WriteFile(filepath.Join(profile, "user.js"), []byte(settings.String()), 0o600); err != nil {
		return nil, err
	}
	process := exec.Command(program, "--headless", "--marionette", "--no-remote", "--profile", profile)
	process.Env = append(os.Environ(), "HOME="+profile, "MOZ_HEADLESS_WIDTH=1440", "MOZ_HEADLESS_HEIGHT=1000")
	if err := process.Start(); err != nil {
		return nil, err
	}
	f := new(firefox)
	t.Cleanup(func() {
		if f.socket == nil || f.call("Marionette:Quit", object{}, nil) != nil {
			_ = process.Process.Kill()
		}
		_ = process.Wait()
	})
	for start := time.Now(); f.socket == nil; time.Sleep(100 * time.Millisecond) {
		port, err := os.ReadFile(filepath.Join(profile, "MarionetteActivePort"))
		if len(port) > 0 {
			f.socket, err = net.Dial("tcp", "127.0.0.1:"+strings.TrimSpace(string(port)))
		}
		if f.socket == nil && time.Since(start) > patience {
			return nil, fmt.Errorf("firefox does not answer: %w", err)
		}
	}
	f.reader = bufio.NewReader(f.socket)
	if err := f.receive(new(any)); err != nil { // its greeting
		return nil, err
	}
	timeouts := object{"script": patience.Milliseconds()}
	if err := f.call("WebDriver:NewSession", object{"timeouts": timeouts}, nil); err != nil {
		return nil, err
	}
	return f, f.call("WebDriver:SetWindowRect", object{"width": 1440, "height": 1000}, nil)
}

func (f *firefox) receive(message any) error {
	var length int
	if _, err := fmt.Fscanf(f.reader, "%d:", &length); err != nil {
		return err
	}
	text := make([]byte, length)
	if _, err := io.ReadFull(f.reader, text); err != nil {
		return err
	}
	return json.Unmarshal(text, message)
}

func (f *firefox) call(command string, params object, result any) error {
	text, err := json.Marshal([]any{0, 0, command, params})
	if err != nil {
		return err
	}
	_ = f.socket.SetDeadline(time.Now().Add(2 * patience))
	if _, err := fmt.Fprintf(f.socket, "%d:%s", len(text), text); err != nil {
		return err
	}
	var failure *struct{ Message string }
	if err := f.receive(&[]any{nil, nil, &failure, result}); err != nil || failure == nil {
		return err
	}
	return fmt.Errorf("%s: %s", command, failure.Message)
}

func (f *firefox) navigate(address string) error {
	return f.call("WebDriver:Navigate", object{"url": address}, nil)
}

func (f *firefox) evaluate(script string) (json.RawMessage, error) {
	var result struct{ Value string }
	err := f.call("WebDriver:ExecuteScript", object{"script": "return " + awaited(script), "args": []any{}}, &result)
	return json.RawMessage(result.Value), err
}

func (f *firefox) perform(device string, actions ...object) error {
	source := object{"type": device, "id": device, "actions": actions}
	return f.call("WebDriver:PerformActions", object{"actions": []object{source}}, nil)
}

func (f *firefox) point(down bool, path ...Pixel) error {
	var actions []object
	for i, at := range path {
		actions = append(actions, object{"type": "pointerMove", "x": math.Round(at.X), "y": math.Round(at.Y)})
		if down && i == 0 {
			actions = append(actions, object{"type": "pointerDown", "button": 0})
		}
	}
	if down {
		actions = append(actions, object{"type": "pointerUp", "button": 0})
	}
	return f.perform("pointer", actions...)
}

func (f *firefox) scroll(at Pixel, down float64) error {
	return f.perform("wheel", object{"type": "scroll", "x": int(at.X), "y": int(at.Y), "deltaX": 0, "deltaY": down})
}

func (f *firefox) press(keys string) error {
	var actions []object
	for _, key := range strings.NewReplacer(Enter, "\uE006", Escape, "\uE00C").Replace(keys) {
		for _, kind := range []string{"keyDown", "keyUp"} {
			actions = append(actions, object{"type": kind, "value": string(key)})
		}
	}
	return f.perform("key", actions...)
}

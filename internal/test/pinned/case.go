package pinned

import (
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"image"
	"image/draw"
	"image/png"
	"io"
	"maps"
	"regexp"

	"gtsne/arrowio"
	"gtsne/stages"
)

// Inputs holds a stage's inputs by name.
type Inputs = map[string]*arrowio.Artifact

// Case is one run of a stage. No input may come from running a stage, or a change to that one would move these pins.
type Case struct {
	// Params holds the parameters that differ from their defaults.
	Params  stages.Params
	Inputs  Inputs
	Members map[string][]stages.Member
}

// digest runs the case as the runner would, and covers all that the cache keeps: the result, notes and warnings.
func (c Case) digest(ctx context.Context, stage stages.Definition) (string, error) {
	hash := sha256.New()
	lines := func(kind string) stages.Printf {
		return func(format string, args ...any) { _, _ = fmt.Fprintln(hash, kind, fmt.Sprintf(format, args...)) }
	}
	call := &stages.Call{
		Params: stages.Params{}, Inputs: c.Inputs, Members: c.Members,
		Progress: func(int, int) {}, Note: lines("note"), Warn: lines("warning"),
	}
	for _, param := range stage.Params {
		if param.Default != nil {
			call.Params[param.Name] = param.Default
		}
	}
	maps.Copy(call.Params, c.Params)
	if stage.Resolve != nil {
		if err := stage.Resolve(call.Params, c.headers(), call.Warn); err != nil {
			return "", err
		}
	}
	result, err := stage.Run(ctx, call)
	if err != nil {
		return "", err
	}
	if result.Artifact != nil {
		hash.Write([]byte(result.Artifact.Digest()))
	}
	hash.Write(decoded(result.File))
	return fmt.Sprintf("%x", hash.Sum(nil)[:12]), nil
}

func (c Case) headers() map[string]arrowio.Header {
	headers := map[string]arrowio.Header{}
	for name, artifact := range c.Inputs {
		headers[name] = artifact.Header()
	}
	for name, members := range c.Members {
		headers[name] = members[0].Artifact.Header()
	}
	return headers
}

// embedded matches a PNG or gzip stream in base64, by its signature.
var embedded = regexp.MustCompile(`(iVBORw0KGg|H4sI)[A-Za-z0-9+/]+=*`)

// decoded undoes PNG and gzip, also inside a text, since their encoders' bytes change with the Go version.
func decoded(content []byte) []byte {
	if picture, err := png.Decode(bytes.NewReader(content)); err == nil {
		pixels := image.NewNRGBA(picture.Bounds())
		draw.Draw(pixels, pixels.Rect, picture, pixels.Rect.Min, draw.Src)
		return fmt.Append(pixels.Pix, pixels.Rect)
	}
	if stream, err := gzip.NewReader(bytes.NewReader(content)); err == nil {
		if plain, err := io.ReadAll(stream); err == nil {
			return plain
		}
	}
	return embedded.ReplaceAllFunc(content, func(text []byte) []byte {
		stream, err := base64.StdEncoding.DecodeString(string(text))
		if err != nil {
			return text
		}
		return decoded(stream)
	})
}

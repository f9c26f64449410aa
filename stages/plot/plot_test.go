package plot

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"image"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"gtsne/arrowio"
	"gtsne/matrix"
	"gtsne/stages"
	"gtsne/stages/internal/canvas"
	"gtsne/stages/internal/figure"
)

// ellipse is twice as wide as it is high.
func ellipse(rows, dims int) *matrix.Dense {
	points := matrix.NewDense(rows, dims)
	for i := range rows {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(rows))
		copy(points.Row(i), []float32{float32(2 * cos), float32(sin), float32(sin * cos)})
	}
	return points
}

func picture(t *testing.T, points *matrix.Dense, options Options) (file []byte, warnings string) {
	t.Helper()
	options.DPI, options.Warn = 100, func(format string, args ...any) { warnings += fmt.Sprintf(format, args...) }
	file, err := Draw(t.Context(), points, options)
	if err != nil {
		t.Fatal(err)
	}
	return file, warnings
}

// blueBox bounds the dots of a PNG in one colour.
func blueBox(t *testing.T, file []byte) (box image.Rectangle) {
	t.Helper()
	img, err := png.Decode(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	for y := range img.Bounds().Dy() {
		for x := range img.Bounds().Dx() {
			if r, _, b, _ := img.At(x, y).RGBA(); b > r+0x2000 {
				box = box.Union(image.Rect(x, y, x+1, y+1))
			}
		}
	}
	return box
}

// svgTexts returns the texts of an SVG, and fails unless it is well formed.
func svgTexts(t *testing.T, file []byte) (texts []string) {
	t.Helper()
	for decoder := xml.NewDecoder(bytes.NewReader(file)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok && len(bytes.TrimSpace(text)) > 0 {
			texts = append(texts, string(text))
		}
	}
}

func TestAxesAreEqualAndAnOutlierShrinksNothing(t *testing.T) {
	points := ellipse(150, 2)
	file, warnings := picture(t, points, Options{})
	clean := blueBox(t, file)
	if ratio := float64(clean.Dx()) / float64(clean.Dy()); math.Abs(ratio-2) > 0.06 || clean.Dx() < 420 ||
		warnings != "" {
		t.Errorf("the ellipse covers %v; warnings %q", clean, warnings)
	}
	points.Row(3)[0] = 1e12
	file, warnings = picture(t, points, Options{})
	if box := blueBox(t, file); box.Dy() < clean.Dy()*9/10 || !strings.Contains(warnings, "1 far point is pinned") {
		t.Errorf("with an outlier it covers %v; warnings %q", box, warnings)
	}
}

func TestHostileLabelsStayText(t *testing.T) {
	names := []string{"</text><script>", `a,"b" & $x^2$`, "nul\x00\nline\xff", "细胞",
		strings.Repeat("long ", 500) + "end"}
	label := &arrowio.Column{Name: "<b>", Values: names}
	file, _ := picture(t, ellipse(len(names), 2), Options{Format: "svg", Color: label})
	texts := svgTexts(t, file)
	for _, want := range []string{"<b>", names[0], names[1], "nul  line\uFFFD", "细胞",
		"long long long long long long… long long end"} {
		if !slices.Contains(texts, want) {
			t.Errorf("%q is not among %q", want, texts)
		}
	}
	_, warnings := picture(t, ellipse(len(names), 2), Options{Color: label})
	if !strings.Contains(warnings, "font lacks") {
		t.Errorf("warnings %q", warnings)
	}
}

func TestAnyNumbersGetAColourBar(t *testing.T) {
	for _, values := range [][]float64{
		{0.5, 0.5, 0.5}, {math.NaN(), math.Inf(1), 0.5}, {-1e308, 0.5, 1e308}, {1e-300, 2e-300, 0},
		{1e9, 1e9 + 1e-3, 1e9}, {0.1, 0.7, 0.4},
	} {
		file, _ := picture(t, ellipse(3, 2), Options{Format: "svg",
			Color: &arrowio.Column{Name: "depth", Values: values}})
		if texts := svgTexts(t, file); len(texts) < 4 || bytes.Contains(file, []byte("NaN")) {
			t.Errorf("%v: texts %q", values, texts)
		}
	}
}

func TestColourBarTicksAreRound(t *testing.T) {
	var labels []string
	for _, tick := range canvas.Ticks(figure.Scale{Low: -0.13, High: 0.87, Above: true}) {
		labels = append(labels, tick.Label)
	}
	if want := []string{"≥ 0.87", "0.0", "0.2", "0.4", "0.6"}; !slices.Equal(labels, want) {
		t.Errorf("got %q", labels)
	}
}

func TestALargeSVGHoldsItsDotsAsOneImage(t *testing.T) {
	file, _ := picture(t, ellipse(6000, 3), Options{Format: "svg"})
	if images := bytes.Count(file, []byte("data:image/png;")); images != 4 ||
		!slices.Contains(svgTexts(t, file), "GTSNE 3") {
		t.Errorf("a 3-D map has %d images and the texts %q", images, svgTexts(t, file))
	}
}

func TestColorParameter(t *testing.T) {
	data := &arrowio.Artifact{Kind: arrowio.KindMatrix, ID: arrowio.RowNumbers(4), Values: ellipse(4, 2),
		Features: []string{"Actb", "Ins1"}}
	data.Labels = []arrowio.Column{{Name: "depth", Values: []float64{.1, .2, .3, .4}},
		{Name: "tissue", Values: []string{"a", "b", "a", "b"}}}
	run := func(color string) ([]byte, error) {
		result, err := Definition().Run(t.Context(), &stages.Call{
			Params: stages.Params{"format": "svg", "color": color},
			Inputs: map[string]*arrowio.Artifact{"data": data, "map": data.Derive(arrowio.KindMap, ellipse(4, 2))},
		})
		return result.File, err
	}
	for color, want := range map[string]string{"auto": "tissue", "depth": "depth", "Ins1": "Ins1"} {
		if file, err := run(color); err != nil || !slices.Contains(svgTexts(t, file), want) {
			t.Errorf("%s: no legend of %s (%v)", color, want, err)
		}
	}
	if _, err := run("tisue"); !errors.Is(err, stages.ErrInput) || !strings.Contains(err.Error(), `mean "tissue"`) {
		t.Errorf("got %v", err)
	}
}

func TestRefusals(t *testing.T) {
	holed := ellipse(9, 2)
	holed.Row(4)[1] = float32(math.NaN())
	for _, points := range []*matrix.Dense{holed, ellipse(0, 2), ellipse(9, 1)} {
		if _, err := Draw(t.Context(), points, Options{}); !errors.Is(err, stages.ErrInput) {
			t.Errorf("%d x %d: %v", points.Rows, points.Cols, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Draw(ctx, ellipse(9, 2), Options{DPI: 50}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

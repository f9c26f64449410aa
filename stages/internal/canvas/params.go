package canvas

import (
	"gonum.org/v1/plot/vg"

	"gtsne/arrowio"
	"gtsne/stages"
)

// The resolutions of a picture.
const DefaultDPI, MinDPI, MaxDPI = 300, 50, 1200

// The parameters that every picture has.
var (
	FormatParam = stages.Param{Name: "format", Help: "the picture's format", Type: stages.Choice, Default: "png",
		Choices: []string{"png", "svg", "pdf"}}
	TitleParam = stages.Param{Name: "title", Help: "a line above the picture", Type: stages.String, Default: ""}
	SizeParam  = stages.Param{Name: "size", Type: stages.String, Default: "auto",
		Help: "the picture's width, as in 89mm or 7in, or both its sides, as in 180x120mm"}
	DPIParam = stages.Param{Name: "dpi", Help: "pixels to the inch", Type: stages.Int, Default: DefaultDPI,
		Min: MinDPI, Max: MaxDPI}
)

// CheckSize is the Resolve of a picture's stage, so that a wrong size is refused before anything is drawn.
func CheckSize(params stages.Params, _ map[string]arrowio.Header, _ stages.Printf) error {
	_, err := ParseSize(params.String(SizeParam.Name))
	return err
}

// PageOf returns the page that a call's parameters ask for.
func PageOf(call *stages.Call, size vg.Point, texts []string) Page {
	return Page{Format: call.Params.String(FormatParam.Name), DPI: call.Params.Int(DPIParam.Name), Size: size,
		Texts: texts, Warn: call.Warn}
}

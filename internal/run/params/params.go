// Package params turns the text of flags and pipeline files into parameter values, and back.
package params

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gtsne/arrowio"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/suggest"
	"gtsne/stages"
)

// Auto is the text that leaves a parameter to its stage.
const Auto = "auto"

// Parameters are stored as JSON, which keeps no larger integer exactly.
const largestInt = 1 << 53

// Find returns a stage's parameter by name.
func Find(stage *stages.Definition, name string) (stages.Param, bool) {
	for _, param := range stage.Params {
		if param.Name == name {
			return param, true
		}
	}
	return stages.Param{}, false
}

// Names lists a stage's parameters.
func Names(stage *stages.Definition) []string {
	return lists.Map(stage.Params, func(param stages.Param) string { return param.Name })
}

// Kinds puts the kinds that an input takes in words.
func Kinds(input stages.Input) string {
	return strings.Join(lists.Map(input.Kinds, func(kind arrowio.Kind) string { return string(kind) }), " or ")
}

// TakesAuto reports whether the text "auto" leaves the parameter to its stage.
func TakesAuto(param stages.Param) bool {
	textual := param.Type == stages.String || param.Type == stages.Strings || param.Type == stages.Path
	return param.Default == nil && !param.Required && !textual && !slices.Contains(param.Choices, Auto)
}

// Parse returns the value that text stands for, or nil for "auto". Its errors continue a sentence that begins with
// the parameter's name.
func Parse(param stages.Param, text string) (any, error) {
	if text == Auto && TakesAuto(param) {
		return nil, nil
	}
	switch param.Type {
	case stages.Int, stages.Float:
		return parseNumber(param, text)
	case stages.Bool:
		switch strings.ToLower(text) {
		case "true", "yes", "on":
			return true, nil
		case "false", "no", "off":
			return false, nil
		}
		return nil, fmt.Errorf("must be true or false, not %.60q", text)
	case stages.Choice:
		if !slices.Contains(param.Choices, text) {
			return nil, fmt.Errorf("cannot be %.60q%s", text, suggest.Hint(text, param.Choices))
		}
	case stages.Strings:
		return parseList(text)
	}
	if text == "" && param.Required {
		return nil, errors.New("must not be empty")
	}
	return text, nil
}

func parseNumber(param stages.Param, text string) (any, error) {
	number, err := strconv.ParseFloat(strings.ReplaceAll(strings.TrimSpace(text), "_", ""), 64)
	switch {
	case err != nil || math.IsNaN(number) || math.IsInf(number, 0):
		return nil, fmt.Errorf("must be a number, not %.60q", text)
	case param.Type == stages.Int && number != math.Trunc(number):
		return nil, fmt.Errorf("must be a whole number, not %.60s", text)
	case Range(param) != "" && (number < param.Min || number > param.Max):
		return nil, fmt.Errorf("must be %s, not %.60s", Range(param), text)
	case param.Type == stages.Int && math.Abs(number) >= min(largestInt, math.MaxInt):
		return nil, fmt.Errorf("is too large: %.60s", text)
	case param.Type == stages.Int:
		return int(number), nil
	case number == 0:
		return 0.0, nil // not -0, which would get a key of its own
	}
	return number, nil
}

// parseList splits at commas, but for those within double quotes.
func parseList(text string) ([]string, error) {
	if strings.TrimSpace(text) == "" {
		return []string{}, nil
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.LazyQuotes, reader.TrimLeadingSpace = true, true
	reader.FieldsPerRecord = -1
	lines, err := reader.ReadAll()
	if err != nil {
		return nil, fmt.Errorf("must be names with commas between them, not %.60q", text)
	}
	return slices.Concat(lines...), nil
}

// Range puts a number's bounds in words. It is empty where there are none.
func Range(param stages.Param) string {
	switch {
	case param.Min == 0 && param.Max == 0:
		return ""
	case param.Max >= largestInt:
		return "at least " + Format(param.Min)
	}
	return "from " + Format(param.Min) + " to " + Format(param.Max)
}

// Format returns text that Parse turns back into value. It also takes the forms that JSON decodes to.
func Format(value any) string {
	switch value := value.(type) {
	case nil:
		return Auto
	case float64:
		if size := math.Abs(value); size == 0 || (size >= 1e-4 && size < largestInt) {
			return strconv.FormatFloat(value, 'f', -1, 64)
		}
		return strconv.FormatFloat(value, 'g', -1, 64)
	case []any:
		return Format(stages.Params{"": value}.Strings(""))
	case []string:
		var line strings.Builder
		_ = csv.NewWriter(&line).WriteAll([][]string{value})
		return strings.TrimSuffix(line.String(), "\n")
	}
	return fmt.Sprint(value)
}

// Default describes what a parameter is when it is not set. It is empty where that is nothing.
func Default(param stages.Param) string {
	if param.Auto != "" || param.Default == nil {
		return param.Auto
	}
	return Format(param.Default)
}

package stages

// Type is the type of a parameter.
type Type int

// The types of parameter, with the Go type that Params holds for each.
const (
	Int     Type = iota // int
	Float               // float64
	Bool                // bool
	String              // string
	Choice              // string, one of Param.Choices
	Strings             // []string
	Path                // string; the cache key holds the file's content in its place
)

// Param describes a parameter.
type Param struct {
	Name string
	Help string
	Type Type
	// Default is nil for a parameter that is Required, or that Definition.Resolve fills.
	// That of a Path is relative to the pipeline file, as a written one is.
	Default  any
	Required bool
	// Auto says in words what Definition.Resolve fills in.
	Auto string
	// Min and Max bound a number, inclusively, unless both are zero.
	Min, Max float64
	Choices  []string
	// Several lets a Path or a String be a list too, which Params then holds as a []string.
	Several bool
}

// Params holds parameter values by name. The getters return the zero value for a name that is not set.
// They also take the forms that JSON decodes to, as in the Params of a stored artifact.
type Params map[string]any

// Has reports whether name is set.
func (p Params) Has(name string) bool { return p[name] != nil }

// Fill sets name unless it is set.
func (p Params) Fill(name string, value any) {
	if !p.Has(name) {
		p[name] = value
	}
}

// Int returns an Int parameter.
func (p Params) Int(name string) int {
	if value, ok := p[name].(int); ok {
		return value
	}
	return int(p.Float(name))
}

// Float returns a Float parameter.
func (p Params) Float(name string) float64 {
	if value, ok := p[name].(int); ok {
		return float64(value)
	}
	value, _ := p[name].(float64)
	return value
}

// Bool returns a Bool parameter.
func (p Params) Bool(name string) bool {
	value, _ := p[name].(bool)
	return value
}

// String returns a String, Choice or Path parameter.
func (p Params) String(name string) string {
	value, _ := p[name].(string)
	return value
}

// Paths returns a Path parameter as a list, which is empty if it is not set.
func (p Params) Paths(name string) []string {
	if path := p.String(name); path != "" {
		return []string{path}
	}
	return p.Strings(name)
}

// Strings returns a Strings parameter.
func (p Params) Strings(name string) []string {
	values, _ := p[name].([]string)
	decoded, _ := p[name].([]any)
	for _, item := range decoded {
		text, _ := item.(string)
		values = append(values, text)
	}
	return values
}

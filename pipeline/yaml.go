package pipeline

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"gopkg.in/yaml.v3"
)

const quotingAdvice = "between double quotes a backslash begins an escape, so use single quotes or forward slashes"

var (
	syntaxError   = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)$`)
	quoted        = regexp.MustCompile(`"[^"]*"|'[^']*'`)
	bareReference = regexp.MustCompile(`[:-] +[\[{].*\$\{`)
)

// document parses text and returns its root, or nil after a complaint. Values stay text, so that the type of the
// parameter decides how each is read, and not YAML's guess.
func (r *reader) document(text []byte) *yaml.Node {
	if len(text) > maxFileSize {
		r.complain(place{}, "a pipeline file may have %d KiB at most; is this a data file? Map those with gtsne embed",
			maxFileSize>>10)
		return nil
	}
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	var root *yaml.Node
	for {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF) && root == nil:
			r.complain(place{}, "the file is empty; a pipeline has `version: 1` and `steps:`")
			return nil
		case errors.Is(err, io.EOF):
			return root
		case err != nil:
			r.complainOfSyntax(text, err)
			return nil
		case len(document.Content) == 0 || isNull(document.Content[0]):
			continue
		case root != nil:
			r.complain(placeOf(&document), "a second YAML document begins here; a file holds one pipeline")
			return nil
		}
		root = document.Content[0]
		if expandedSize(root, map[*yaml.Node]int{}) > maxNodes {
			r.complain(place{}, "the pipeline has more than %d values once its aliases are expanded", maxNodes)
			return nil
		}
	}
}

// complainOfSyntax prefers the causes that an editor hides to the parser's message, which often misses them.
func (r *reader) complainOfSyntax(text []byte, err error) {
	match := syntaxError.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(match[1])
	if !bytes.HasPrefix(text, []byte{0xff, 0xfe}) && !bytes.HasPrefix(text, []byte{0xfe, 0xff}) { // UTF-16
		if bytes.IndexByte(text, 0) >= 0 {
			r.complain(place{}, "the file is not UTF-8 text; if it is data, map it with gtsne embed")
			return
		}
		for i, content := range strings.Split(string(text), "\n") {
			if cause := hiddenCause(content); cause != "" && (line == 0 || i <= line) {
				r.complain(place{line: i + 1}, "not valid YAML: %s", cause)
				return
			}
		}
	}
	cause := match[2]
	if strings.Contains(cause, "escape") || strings.Contains(cause, "hexdecimal") { // sic
		cause += "; " + quotingAdvice
	}
	r.complain(place{line: line}, "not valid YAML: %s", cause)
}

func hiddenCause(line string) string {
	code, _, _ := strings.Cut(line, "#")
	switch {
	case !utf8.ValidString(line):
		return "the line is not UTF-8; save the file as UTF-8"
	case strings.HasPrefix(line, "```"):
		return "the line is a Markdown fence; remove it"
	case strings.ContainsRune(code, '\u00a0'):
		return "the line has a no-break space; use plain spaces"
	case bareReference.MatchString(quoted.ReplaceAllString(code, "")):
		return `within braces or brackets, put a value with a variable in quotes, as in "${name}"`
	case strings.HasPrefix(strings.TrimLeft(code, " "), "\t") && strings.TrimSpace(code) != "":
		return "the line is indented with a tab; use spaces"
	}
	return ""
}

// expandedSize counts the values under node as if aliases were copies. A long text counts as several.
func expandedSize(node *yaml.Node, known map[*yaml.Node]int) int {
	node = target(node)
	if size, ok := known[node]; ok {
		return size
	}
	if node.Anchor != "" {
		known[node] = maxNodes + 1 // what an alias to the node finds inside the node
	}
	size := 1 + len(node.Value)/32
	for _, child := range node.Content {
		size = min(size+expandedSize(child, known), maxNodes+1)
	}
	if node.Anchor != "" {
		known[node] = size
	}
	return size
}

func target(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.ShortTag() == "!!null" }

// field is one key of a mapping.
type field struct {
	name  string
	at    place
	value *yaml.Node
}

// fields lists a mapping with its merge keys applied. Nothing counts as an empty mapping.
func (r *reader) fields(node *yaml.Node, what string) []field {
	var all []field
	r.addFields(node, what, &all, map[string]bool{})
	return all
}

// addFields lets a mapping's own keys win over merged ones, and earlier merges over later ones.
func (r *reader) addFields(node *yaml.Node, what string, all *[]field, taken map[string]bool) {
	node = target(node)
	if isNull(node) {
		return
	}
	if node.Kind != yaml.MappingNode {
		r.complain(placeOf(node), "%s must be a mapping, written as `name: value`", what)
		return
	}
	var merged []*yaml.Node
	lines := map[string]int{}
	for pair := range slices.Chunk(node.Content, 2) {
		key, value := target(pair[0]), target(pair[1])
		first, repeated := lines[key.Value]
		switch {
		case key.ShortTag() == "!!merge" && value.Kind == yaml.SequenceNode:
			merged = append(merged, value.Content...)
		case key.ShortTag() == "!!merge":
			merged = append(merged, value)
		case key.Kind != yaml.ScalarNode:
			r.complain(placeOf(key), "a key in %s must be a name", what)
		case repeated:
			r.complain(placeOf(key), "%.60q is repeated; it is also on line %d", key.Value, first)
		default:
			lines[key.Value] = key.Line
			if !taken[key.Value] {
				taken[key.Value] = true
				*all = append(*all, field{key.Value, placeOf(key), value})
			}
		}
	}
	for _, other := range merged {
		r.addFields(other, what, all, taken)
	}
}

// text returns a scalar as it was written.
func (r *reader) text(node *yaml.Node, what string) (string, bool) {
	node = target(node)
	switch {
	case node.Kind == yaml.MappingNode && node.Style == yaml.FlowStyle:
		r.complain(placeOf(node), "%s must be one value; put it in quotes if it begins with a brace", what)
	case node.Kind != yaml.ScalarNode:
		r.complain(placeOf(node), "%s must be one value", what)
	case isNull(node):
		r.complain(placeOf(node), "%s has no value", what)
	default:
		return node.Value, true
	}
	return "", false
}

// items returns the items of a list; a single value is a list of one.
func items(node *yaml.Node) []*yaml.Node {
	if node.Kind == yaml.SequenceNode {
		return node.Content
	}
	return []*yaml.Node{node}
}

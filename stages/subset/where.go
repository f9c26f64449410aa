package subset

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"

	"gtsne/arrowio"
	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/base/suggest"
	"gtsne/stages"
	"gtsne/stages/internal/labels"
)

// The syntax is expr's. Its machine is not used: it has no logic of missing values, and takes the cluster "3" and the
// number 3 as unequal, without a word. What is not compiled here is refused, so there are no functions and no loops.

const (
	maxExpression = 4096
	example       = `cell_type in ["B", "T"] and pct_mito < 10`
)

// compiler turns an expression into a term over the columns.
type compiler struct {
	source  []rune
	columns []arrowio.Column
	// used lists the columns that the expression names, and doubts what may be slips in it.
	used   []arrowio.Column
	doubts []string
}

func parse(expression string) (ast.Node, error) {
	if len(expression) > maxExpression {
		return nil, fault.Input("where is longer than the limit of %s bytes; list many ids in a file, as cells",
			english.Count(maxExpression))
	}
	tree, err := parser.Parse(expression)
	if syntax := (*file.Error)(nil); errors.As(err, &syntax) {
		return nil, fault.Input("where: %s at character %d of %.200s; write it like %s, with == for equality, "+
			"text in quotes, and a label that has spaces in `backticks`", syntax.Message, syntax.From+1, expression,
			example)
	} else if err != nil {
		return nil, fault.Input("where: %w", err)
	}
	return tree.Node, nil
}

// labelsIn lists the names in an expression.
func labelsIn(expression string) []string {
	root, err := parse(expression)
	if err != nil {
		return nil
	}
	c := compiler{source: []rune(expression)}
	var names []string
	var walk func(ast.Node)
	walk = func(node ast.Node) {
		if name, ok := c.nameOf(node); ok {
			names = append(names, name)
		}
		switch n := node.(type) {
		case *ast.UnaryNode:
			walk(n.Node)
		case *ast.BinaryNode:
			walk(n.Left)
			walk(n.Right)
		case *ast.ArrayNode:
			for _, item := range n.Nodes {
				walk(item)
			}
		}
	}
	walk(root)
	return names
}

// fitting marks the rows for which the expression is true. A row for which a missing value leaves it open is not.
func fitting(data *arrowio.Artifact, expression string, warn stages.Printf) ([]bool, error) {
	root, err := parse(expression)
	if err != nil {
		return nil, err
	}
	c := compiler{source: []rune(expression), columns: append(slices.Clone(data.Labels), data.ID)}
	test, err := c.condition(root)
	if err == nil && c.used == nil {
		err = fmt.Errorf("it names no label; write it like %s", example)
	}
	if err != nil {
		return nil, fault.Input("where: %w", err)
	}
	for _, doubt := range c.doubts {
		warn("where: %s", doubt)
	}
	fits, open := make([]bool, data.ID.Len()), 0
	for row := range fits {
		v := test.at(row)
		fits[row] = v.isTrue()
		if v.missing {
			open++
		}
	}
	if open > 0 {
		warn("where: dropped %s, for which a missing value leaves it open%s", english.Some(open, "row"), c.keepAdvice())
	}
	return fits, nil
}

func (c *compiler) keepAdvice() string {
	for _, column := range c.used {
		if slices.Contains(column.Missing, true) || slices.ContainsFunc(labels.Numbers(column), math.IsNaN) {
			return fmt.Sprintf("; to keep such rows, add: or `%s` == nil", column.Name)
		}
	}
	return ""
}

// nameOf returns the label that a node names: cell_type, R's orig.ident, or `cell type` as in pandas.
func (c *compiler) nameOf(node ast.Node) (string, bool) {
	switch n := node.(type) {
	case *ast.IdentifierNode:
		return n.Value, true
	case *ast.StringNode:
		return n.Value, n.Location().From < len(c.source) && c.source[n.Location().From] == '`'
	case *ast.MemberNode:
		first, ok := c.nameOf(n.Node)
		if last, plain := n.Property.(*ast.StringNode); ok && plain {
			return first + "." + last.Value, true
		}
	}
	return "", false
}

func (c *compiler) compile(node ast.Node) (term, error) {
	if name, ok := c.nameOf(node); ok {
		return c.label(name)
	}
	switch n := node.(type) {
	case *ast.NilNode:
		return constant(null, value{missing: true}), nil
	case *ast.BoolNode:
		return constant(truth, boolean(n.Value)), nil
	case *ast.IntegerNode:
		return constant(number, value{number: float64(n.Value), text: strconv.Itoa(n.Value)}), nil
	case *ast.FloatNode:
		return constant(number, value{number: n.Value, text: n.String()}), nil
	case *ast.StringNode:
		return constant(text, value{text: n.Value}), nil
	case *ast.UnaryNode:
		return c.unary(n)
	case *ast.BinaryNode:
		return c.binary(n)
	}
	return term{}, unsupported(node)
}

func unsupported(node ast.Node) error {
	return fmt.Errorf("%.80s is more than a filter can do; it has comparisons, in [...], contains, startsWith, "+
		"endsWith, matches, and, or, not, + - * / and ??", node)
}

// Other languages' words stand for expr's, unless a label has that name.
var foreignWords = map[string]ast.Node{
	"True": &ast.BoolNode{Value: true}, "TRUE": &ast.BoolNode{Value: true}, "False": &ast.BoolNode{},
	"FALSE": &ast.BoolNode{}, "None": &ast.NilNode{}, "null": &ast.NilNode{},
}

func (c *compiler) label(name string) (term, error) {
	if word := foreignWords[name]; word != nil && labels.Find(c.columns, name) < 0 {
		return c.compile(word)
	}
	found, err := labels.Pick(c.columns, []string{name})
	if err == nil {
		c.used = append(c.used, found[0])
		return columnTerm(found[0]), nil
	}
	holds := func(column arrowio.Column) bool {
		texts, _ := column.Values.([]string)
		return slices.Contains(texts, name)
	}
	if at := slices.IndexFunc(c.columns, holds); at >= 0 {
		return term{}, fmt.Errorf("%s is no label, but a value of %s; put it in quotes: %q", name, c.columns[at].Name,
			name)
	}
	return term{}, fmt.Errorf("the data has %w", err)
}

func (c *compiler) condition(node ast.Node) (term, error) {
	t, err := c.compile(node)
	if err != nil {
		return t, err
	}
	if t, err = t.as(truth); err != nil {
		return t, fmt.Errorf("%w; compare it with a value, and put a comparison that follows not in parentheses", err)
	}
	return t, nil
}

func (c *compiler) unary(n *ast.UnaryNode) (term, error) {
	if n.Operator == "-" || n.Operator == "+" {
		return c.binary(&ast.BinaryNode{Operator: n.Operator, Left: &ast.IntegerNode{}, Right: n.Node})
	}
	t, err := c.condition(n.Node)
	return negation(t), err
}

func (c *compiler) binary(n *ast.BinaryNode) (term, error) {
	if n.Operator == "in" {
		return c.membership(n)
	}
	operand := c.compile
	if _, logical := decisive[n.Operator]; logical {
		operand = c.condition
	}
	a, err := operand(n.Left)
	if err != nil {
		return a, err
	}
	b, err := operand(n.Right)
	if err != nil {
		return b, err
	}
	if settles, logical := decisive[n.Operator]; logical {
		return junction(settles, a, b), nil
	}
	switch n.Operator {
	case "==":
		return c.equality(a, b)
	case "!=":
		t, err := c.equality(a, b)
		return negation(t), err
	case "??":
		return fallback(a, b)
	case "contains", "startsWith", "endsWith", "matches":
		return search(n.Operator, a, b)
	}
	if operation, ok := numeric[n.Operator]; ok {
		return operation.of(a, b)
	}
	return term{}, unsupported(n)
}

func (c *compiler) membership(n *ast.BinaryNode) (term, error) {
	list, ok := n.Right.(*ast.ArrayNode)
	if !ok || len(list.Nodes) == 0 {
		return term{}, fmt.Errorf(`in takes a list in square brackets, such as ["B", "T"], and not %.80s`, n.Right)
	}
	a, err := c.compile(n.Left)
	tests := lists.Map(list.Nodes, func(item ast.Node) (b term) {
		if err == nil {
			b, err = c.compile(item)
		}
		if err == nil {
			b, err = c.equality(a, b)
		}
		return b
	})
	return junction(true, tests...), err
}

// equality compares in the kind of the side that is not text, so that leiden == 3 and donor == "7" both work.
func (c *compiler) equality(a, b term) (term, error) {
	if a.isConstant {
		a, b = b, a
	}
	if b.kind == null {
		return term{kind: truth, at: func(row int) value { return boolean(a.at(row).missing) }}, nil
	}
	if a.classes != nil && b.isConstant {
		class, err := c.classOf(a, b)
		return combine(truth, a, b, func(v, _ value) value { return boolean(v.text == class) }), err
	}
	common := a.kind
	if common == text || b.kind == number {
		common = b.kind
	}
	a, b, err := both(common, a, b)
	return combine(truth, a, b, func(x, y value) value { return boolean(x.equals(y, common)) }), err
}

// classOf returns the text in a label that a constant stands for.
func (c *compiler) classOf(label, wanted term) (string, error) {
	v := wanted.at(0)
	matches := slices.DeleteFunc(slices.Clone(label.classes), func(class string) bool {
		read, ok := convert(value{text: class}, text, wanted.kind)
		return !ok || !read.equals(v, wanted.kind)
	})
	switch len(matches) {
	case 0:
		c.doubts = append(c.doubts, fmt.Sprintf("no row has the %s %s%s", label.name, wanted.name,
			suggest.Hint(v.text, label.classes)))
		return v.text, nil
	case 1:
		return matches[0], nil
	}
	return "", fmt.Errorf("%s is text, in which %s could be %q or %q; put the one that you mean in quotes", label.name,
		wanted.name, matches[0], matches[1])
}

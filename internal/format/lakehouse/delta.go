package lakehouse

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gtsne/internal/format/columnar"
)

const deltaLog = "_delta_log"

// NullPartition is what Hive, and so every writer, calls the folder of the rows whose value is null.
const NullPartition = "__HIVE_DEFAULT_PARTITION__"

// Unescaped undoes the escapes in a folder's name, and leaves one that has a bare % as it is.
func Unescaped(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return columnar.UTF8(plain)
	}
	return text
}

// deltaAction is one line of a commit. See "Actions" in the Delta Transaction Log Protocol.
type deltaAction struct {
	Add, Remove struct {
		Path            string
		PartitionValues map[string]string
		DeletionVector  *struct{}
	}
	MetaData struct {
		Configuration map[string]string
		SchemaString  string
	}
	Protocol struct{ ReaderFeatures []string }
}

// plain reports whether the files that the action leads to mean what they say.
func (a deltaAction) plain() bool {
	mapping := a.MetaData.Configuration["delta.columnMapping.mode"]
	inCatalog := func(feature string) bool { return strings.HasPrefix(feature, "catalog") }
	elsewhere := strings.HasPrefix(a.Add.Path, "/") || strings.Contains(a.Add.Path, ":/")
	return a.Add.DeletionVector == nil && (mapping == "" || mapping == "none") && !elsewhere &&
		!slices.ContainsFunc(a.Protocol.ReaderFeatures, inCatalog)
}

// partition returns the added file's values as folders would hold them, in the order of any that do.
// The protocol takes an empty value for null.
func (a deltaAction) partition() (pairs []string) {
	path, names := Unescaped(Unescaped(a.Add.Path)), slices.Sorted(maps.Keys(a.Add.PartitionValues))
	place := func(name string) int { return strings.Index("/"+path, "/"+name+"=") }
	slices.SortStableFunc(names, func(a, b string) int { return place(a) - place(b) })
	for _, name := range names {
		value := cmp.Or(url.PathEscape(a.Add.PartitionValues[name]), NullPartition)
		pairs = append(pairs, strings.ReplaceAll(url.PathEscape(name), "=", "%3D")+"="+value)
	}
	return pairs
}

// readDelta replays the log, which must be there from its first commit: checkpoints are not read.
func readDelta(t *Table) {
	log := filepath.Join(t.Root, deltaLog)
	commits, _ := fs.Glob(os.DirFS(log), strings.Repeat("[0-9]", 20)+".json")
	if commits == nil {
		return
	}
	live, schemaText := map[string][]string{}, ""
	for version := range commits {
		text, err := os.ReadFile(filepath.Join(log, fmt.Sprintf("%020d.json", version)))
		if err != nil {
			return
		}
		for line := range bytes.Lines(bytes.TrimSpace(text)) {
			var action deltaAction
			if json.Unmarshal(line, &action) != nil || !action.plain() {
				return
			}
			delete(live, filepath.FromSlash(Unescaped(action.Remove.Path)))
			live[filepath.FromSlash(Unescaped(action.Add.Path))] = action.partition()
			schemaText = cmp.Or(action.MetaData.SchemaString, schemaText)
		}
	}
	delete(live, "")
	var schema struct{ Fields []deltaField }
	_ = json.Unmarshal([]byte(schemaText), &schema) // without it, the files must have the same columns
	for _, field := range schema.Fields {
		t.Columns = appendLeaves(t.Columns, field.Name, field.Type, 0)
	}
	t.Live = live
}

// deltaField's Type is the name of a plain type, or an object for a struct, an array or a map.
type deltaField struct {
	Name string
	Type any
}

// appendLeaves names the columns as the Parquet reader does. Lists counts the arrays and maps around the type.
func appendLeaves(leaves []columnar.Field, name string, of any, lists int) []columnar.Field {
	nested, _ := of.(map[string]any)
	switch nested["type"] {
	case "struct":
		members, _ := nested["fields"].([]any)
		for _, member := range members {
			member, _ := member.(map[string]any)
			leaves = appendLeaves(leaves, fmt.Sprint(name, ".", member["name"]), member["type"], lists)
		}
		return leaves
	case "array":
		return appendLeaves(leaves, name, nested["elementType"], lists+1)
	case "map":
		leaves = appendLeaves(leaves, name+".key", nested["keyType"], lists+1)
		return appendLeaves(leaves, name+".value", nested["valueType"], lists+1)
	}
	if lists > 1 {
		return append(leaves, columnar.Field{Name: name, Type: columnar.Unreadable})
	}
	return append(leaves, columnar.Field{Name: name, Type: columnar.Empty, List: lists == 1})
}

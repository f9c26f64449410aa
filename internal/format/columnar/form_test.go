package columnar

import (
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestPickKeepsTheTypeAndTheForm(t *testing.T) {
	form := Form{Levels: []string{"3", "1"}, Ordered: true}
	c := Column{Name: "grade", Values: []int64{1, 3, 0}, Missing: []bool{false, false, true}, Form: form}
	for _, test := range []struct {
		rows []int32
		want Column
	}{
		{[]int32{1, 0}, Column{"grade", []int64{3, 1}, nil, form}},
		{[]int32{2, -1, 1}, Column{"grade", []int64{0, 0, 3}, []bool{true, true, false}, form}},
		{[]int32{-1}, Column{"grade", []int64{0}, []bool{true}, form}},
	} {
		if got := c.Pick(test.rows); !reflect.DeepEqual(got, test.want) {
			t.Errorf("rows %v: got %v, want %v", test.rows, got, test.want)
		}
	}
}

func TestJoinedLevels(t *testing.T) {
	for _, test := range []struct {
		parts, want      string
		ordered, remains bool
	}{
		{"egg pupa|egg larva pupa|pupa adult", "egg larva pupa adult", true, true},
		{"low high|high low", "low high", true, false},
		{"d2 d10|d3 d11", "d2 d3 d10 d11", false, false},
		{"10 2|1 3", "1 10 2 3", false, false},
	} {
		var forms []Form
		for part := range strings.SplitSeq(test.parts, "|") {
			forms = append(forms, Form{Levels: strings.Fields(part), Ordered: test.ordered})
		}
		if got := JoinForms(forms...); strings.Join(got.Levels, " ") != test.want || got.Ordered != test.remains {
			t.Errorf("%s: got %v", test.parts, got)
		}
	}
}

func TestJoinedLevelsKeepEveryOrderThatAgrees(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		whole := rapid.Permutation(strings.Fields("a b c d e f g")).Draw(t, "order")
		var forms []Form
		for range rapid.IntRange(1, 4).Draw(t, "parts") {
			absent := func(string) bool { return rapid.Bool().Draw(t, "absent") }
			forms = append(forms, Form{Levels: slices.DeleteFunc(slices.Clone(whole), absent), Ordered: true})
		}
		joined := JoinForms(forms...)
		for _, part := range forms {
			other := func(level string) bool { return !slices.Contains(part.Levels, level) }
			if !slices.Equal(slices.DeleteFunc(slices.Clone(joined.Levels), other), part.Levels) || !joined.Ordered {
				t.Fatalf("%v does not keep %v", joined, part.Levels)
			}
		}
	})
}

func TestJoinedTypes(t *testing.T) {
	texts := []string{"2024-02-29"}
	date, plain := Column{Values: texts, Form: Form{Logical: Date}}, Column{Values: texts}
	stamp := func(unit time.Duration, zone string) Column {
		return Column{Values: texts, Form: Form{Logical: Timestamp, Unit: unit, Zone: zone}}
	}
	for i, test := range []struct {
		parts []Column
		want  Form
	}{
		{[]Column{{}, date, {Values: texts, Missing: []bool{true}}}, date.Form},
		{[]Column{date, plain, date}, Form{}},
		{[]Column{stamp(time.Second, "Asia/Tokyo"), stamp(1, "Europe/Oslo")}, stamp(1, "UTC").Form},
		{[]Column{stamp(1, ""), stamp(1, "UTC")}, Form{}},
	} {
		if got := JoinedForm(test.parts); !reflect.DeepEqual(got, test.want) {
			t.Errorf("case %d: got %v, want %v", i, got, test.want)
		}
	}
}

package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"gtsne/arrowio"
	"gtsne/stages"
	"gtsne/stages/internal/labels"
	"gtsne/stages/internal/markertable"
)

// gatherLabels joins the members' labels. Of several members, each label says which it is of: "leiden (resolution 2)".
func gatherLabels(members []stages.Member) *arrowio.Artifact {
	if len(members) == 0 {
		return nil
	}
	joined := *members[0].Artifact
	joined.Labels = nil
	for i, member := range members {
		for _, label := range member.Artifact.Labels {
			label.Name += suffix(members, i)
			joined.Labels = append(joined.Labels, label)
		}
	}
	return &joined
}

// ofFirstMember lets the plain name of a label that several members have stand for the first one's.
func ofFirstMember(texts []string, members []stages.Member) (renamed []string) {
	for _, text := range texts {
		names := strings.Split(text, ",")
		for i, name := range names {
			if labels.Find(members[0].Artifact.Labels, strings.TrimSpace(name)) >= 0 {
				names[i] = strings.TrimSpace(name) + suffix(members, 0)
			}
		}
		renamed = append(renamed, strings.Join(names, ","))
	}
	return renamed
}

// gatherMarkers keys each table by the name that gatherLabels gives its label.
func gatherMarkers(tables, labelled []stages.Member) (map[string]*arrowio.Artifact, error) {
	byLabel := map[string]*arrowio.Artifact{}
	for _, table := range tables {
		name, _, err := markertable.Top(table.Artifact, 0)
		if err != nil {
			return nil, err
		}
		at := slices.IndexFunc(labelled, func(m stages.Member) bool {
			return labels.Find(m.Artifact.Labels, name) >= 0 && follows(table, m)
		})
		if at >= 0 {
			name += suffix(labelled, at)
		}
		byLabel[name] = table.Artifact
	}
	return byLabel, nil
}

// follows reports whether a member was made from another, as far as its lineage and its swept values tell.
func follows(member, source stages.Member) bool {
	for key, value := range source.Swept {
		if fmt.Sprint(member.Swept[key]) != fmt.Sprint(value) {
			return false
		}
	}
	own, lineage := source.Artifact.Lineage, member.Artifact.Lineage
	return len(own) == 0 || len(lineage) == 0 || slices.ContainsFunc(lineage, func(o arrowio.Origin) bool {
		last := own[len(own)-1]
		return o.Stage == last.Stage && fmt.Sprint(o.Params) == fmt.Sprint(last.Params)
	})
}

func suffix(members []stages.Member, i int) string {
	if len(members) == 1 {
		return ""
	}
	return " (" + memberNames(members)[i] + ")"
}

// memberNames names each member by what sets it apart: its step if there are several, and its swept values.
func memberNames(members []stages.Member) []string {
	names := make([]string, len(members))
	for i, member := range members {
		var parts []string
		if len(member.Swept) == 0 ||
			slices.ContainsFunc(members, func(m stages.Member) bool { return m.Step != member.Step }) {
			parts = append(parts, member.Step)
		}
		keys := slices.Sorted(maps.Keys(member.Swept))
		for _, key := range keys {
			param := key[strings.LastIndex(key, ".")+1:]
			namesake := func(other string) bool { return other != key && strings.HasSuffix(other, "."+param) }
			if slices.ContainsFunc(keys, namesake) {
				param = key
			}
			parts = append(parts, fmt.Sprintf("%s %v", param, member.Swept[key]))
		}
		names[i] = strings.Join(parts, ", ")
	}
	return names
}

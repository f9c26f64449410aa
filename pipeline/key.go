package pipeline

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"strings"

	"gtsne/internal/base/digest"
	"gtsne/stages"
)

// recordVersion rises when a cache entry that an earlier release wrote no longer says enough.
const recordVersion = 2

// key hashes all that a task's result depends on, written out as labelled lines.
func (r *run) key(t *task) (string, error) {
	settings, err := json.Marshal(t.withoutPaths(t.resolved))
	if err != nil {
		return "", fmt.Errorf("stage %s resolved a parameter to a value that cannot be stored: %w", t.step.stage.Name,
			err)
	}
	var text strings.Builder
	fmt.Fprintf(&text, "record %d\n", recordVersion)
	fmt.Fprintf(&text, "stage %q\nversion %d\nparams %s\n", t.step.stage.Name, t.step.stage.Version, settings)
	for _, file := range t.recipe.Files {
		fmt.Fprintf(&text, "file %q %s\n", file.Role, file.Digest)
	}
	for _, in := range t.inputs {
		fmt.Fprintf(&text, "input %q %s\n", in.input.Name, t.seenDigest(in))
		if in.input.Gather {
			// A stage that gathers shows these to the user, so they are part of its result.
			fmt.Fprintf(&text, "member %s\n", r.memberText(t, in.from))
		}
	}
	return hashText(text.String()), nil
}

func hashText(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:digest.Length/2])
}

// member describes one of the results that t gathers, but for its artifact.
func (r *run) member(t, from *task) stages.Member {
	return stages.Member{Step: from.step.name, Swept: from.swept(t.job), Command: r.plan.command(from.job)}
}

func (r *run) memberText(t, from *task) string {
	member := r.member(t, from)
	return fmt.Sprintf("%q %#v %q", member.Step, member.Swept, member.Command)
}

// withoutPaths drops the Path parameters, since it is the files' content that counts.
func (j *job) withoutPaths(all stages.Params) stages.Params {
	kept := maps.Clone(all)
	for _, param := range j.step.stage.Params {
		if param.Type == stages.Path {
			delete(kept, param.Name)
		}
	}
	return kept
}

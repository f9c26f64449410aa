package explore

import (
	"context"
	"fmt"
	"runtime/debug"
	"slices"

	"gtsne/internal/base/bytesize"
	"gtsne/internal/numeric/stream"
	"gtsne/internal/standard"
	"gtsne/matrix"
	"gtsne/pipeline"
)

// recall returns a view's results if they are in memory, and counts that as their latest use.
func (s *Session) recall(v *view) *results {
	s.lock.Lock()
	defer s.lock.Unlock()
	if at := slices.Index(s.recent, v); at >= 0 {
		s.recent = append(slices.Delete(s.recent, at, at+1), v)
	}
	return v.results
}

// remember keeps the first view, whose counts the others are taken from, and a few more while their own counts together
// are less than half of those.
func (s *Session) remember(v *view, r *results) {
	const mostViews, smallCounts = 4, 20_000_000
	s.lock.Lock()
	defer s.lock.Unlock()
	v.results = r
	if v == s.first {
		return
	}
	s.recent = append(s.recent, v)
	room := max(smallCounts, s.first.results.genes.Header().Stored/2)
	for i, old := range slices.Backward(s.recent) {
		if old.parent != nil {
			room -= old.results.genes.Header().Stored
		}
		if old != v && (room < 0 || len(s.recent)-i > mostViews) {
			old.results = nil
		}
	}
	s.recent = slices.DeleteFunc(s.recent, func(old *view) bool { return old.results == nil })
}

// held lists the results in memory, so that a run shares them and reads no second copy.
func (s *Session) held() (outcomes []pipeline.Outcome) {
	s.lock.Lock()
	defer s.lock.Unlock()
	for _, v := range append(slices.Clone(s.recent), s.first) {
		if v.results != nil {
			outcomes = append(outcomes, v.results.outcomes...)
		}
	}
	return slices.DeleteFunc(outcomes, func(o pipeline.Outcome) bool { return o.Artifact == nil })
}

// holdGenes reads counts into memory that the pipeline left in their file, if half of the memory holds them.
// Otherwise every gene would take a pass over the file.
func (s *Session) holdGenes(ctx context.Context, draft standard.Draft, outcomes []pipeline.Outcome) error {
	step := draft.Step("report").Inputs["genes"]
	at := slices.IndexFunc(outcomes, func(o pipeline.Outcome) bool { return o.Name == step })
	if at < 0 || !outcomes[at].Artifact.Header().Streamed {
		return nil
	}
	genes := &outcomes[at]
	held, file := *genes.Artifact, genes.Artifact.Values.(*matrix.Stream)
	for _, earlier := range s.held() {
		if earlier.Key == genes.Key && !earlier.Artifact.Header().Streamed {
			held.Values = earlier.Artifact.Values
		}
	}
	room := s.config.Run.Memory / 2
	if first := s.recall(s.first); first != nil && !first.genes.Header().Streamed {
		room -= stream.BytesPerValue * first.genes.Header().Stored
	}
	debug.FreeOSMemory()
	values, err := stream.HoldWithin(ctx, held.Values, room)
	if err != nil {
		return err
	}
	if sparse, fits := values.(*matrix.Sparse); fits {
		// Later runs are handed the stream again, and take the same rows from memory.
		held.Values, genes.Artifact, file.Scan = sparse, &held, stream.Of(sparse, stream.BlockValues).Scan
	} else {
		genes.Warnings = append(genes.Warnings, fmt.Sprintf("the counts take %v, which is too much to keep in memory, "+
			"so a gene that is not listed as a marker, a dot plot and a selection's markers each read the input again",
			bytesize.Size(stream.BytesPerValue*file.Stored)))
	}
	return nil
}

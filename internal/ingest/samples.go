package ingest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"gtsne/internal/base/parallel"
	"gtsne/internal/ingest/describe"
	"gtsne/internal/ingest/find"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/join"
	"gtsne/internal/ingest/naming"
	"gtsne/internal/ingest/storage"
	"gtsne/internal/numeric/stream"
	"gtsne/matrix"
)

// ReadSamples is Read for one or more paths. Each is a sample, or a glob of samples.
func ReadSamples(ctx context.Context, paths []string, options Options, artifact job.ArtifactReader) (*Result, error) {
	paths, names, err := find.Samples(paths, options.Names)
	if err != nil {
		return nil, err
	}
	if names == nil {
		return Read(ctx, paths[0], options, artifact)
	}
	j, err := job.New(options)
	if err != nil {
		return nil, err
	}
	samples := make([]*join.Sample, len(paths))
	for i, path := range paths {
		samples[i] = &join.Sample{Name: names[i], Path: path}
	}
	result, err := readSamples(ctx, j, samples, artifact)
	if err != nil {
		return nil, job.Blame(ctx, naming.Brief(paths), err)
	}
	return result, nil
}

func readSamples(ctx context.Context, j *job.Job, samples []*join.Sample, artifact job.ArtifactReader) (*Result,
	error) {
	// Text and gzip are read by one thread, so the samples share the threads.
	inner := parallel.WithBudget(ctx, parallel.NewBudget(max(1, parallel.Workers(ctx)/len(samples))))
	var held atomic.Int64
	j.Sharing = len(samples)
	err := job.Each(ctx, len(samples), j.Bar.Count, func(_, i int) error {
		s := samples[i]
		if err := readSample(inner, j, s, held.Load(), artifact); errors.Is(err, job.ErrNoRows) {
			return nil
		} else if err != nil {
			return job.InFile(s.Path, err)
		}
		if storage.MayStream(j) && held.Load()+storage.BytesOf(s.Values) > max(j.HoldLimit, int64(j.Memory)/3) {
			letGo(j, s, artifact)
		}
		return job.InFile(s.Path, j.Memory.Check(held.Add(storage.BytesOf(s.Values))))
	})
	if err != nil {
		return nil, err
	}
	samples, err = join.WithRows(j, samples)
	if err != nil {
		return nil, err
	}
	join.Relay(samples, func(s *join.Sample) []string { return s.Notes }, j.Note)
	join.Relay(samples, func(s *join.Sample) []string { return s.Warnings }, j.Warn)
	result := &Result{Origin: samples[0].Origin}
	if mixed, err := join.DoubtScales(ctx, j, samples); err != nil {
		return nil, err
	} else if !mixed {
		join.JoinScales(j, samples, result)
	}
	if slices.ContainsFunc(samples, func(s *join.Sample) bool { return s.Origin != result.Origin }) {
		result.Origin = "several formats"
	}
	columns, err := join.MatchFeatures(j, samples, result)
	if err != nil {
		return nil, err
	}
	join.StackLabels(j, samples, result)
	for i, s := range samples {
		if err := join.ReorderFeatures(ctx, j, s.Result, columns[i]); err != nil {
			return nil, err
		}
	}
	if slices.ContainsFunc(samples, func(s *join.Sample) bool { return stream.Is(s.Values) }) {
		err = join.StackStreams(ctx, j, samples, result)
	} else {
		result.Values, err = join.Stack(ctx, j, samples)
	}
	if err != nil {
		return nil, err
	}
	j.Transpose, j.Sharing = false, 0 // each sample has been transposed, and now they are one
	return result, finish(ctx, j, result)
}

func readSample(ctx context.Context, j *job.Job, s *join.Sample, held int64, artifact job.ArtifactReader) error {
	options := j.Options
	options.Progress, options.MemoryLimit = nil, max(1, int64(j.Memory)-held)
	options.Note = func(format string, args ...any) { s.Notes = append(s.Notes, fmt.Sprintf(format, args...)) }
	options.Warn = func(format string, args ...any) { s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...)) }
	own, err := job.New(options)
	if err != nil {
		return err
	}
	own.OneOfSeveral, own.Sharing = true, j.Sharing
	s.Result, err = readPath(ctx, own, s.Path, artifact)
	if err == nil && j.Transpose && !s.CellsInRows {
		err = transpose(ctx, own, s.Result)
	}
	if err != nil {
		return err
	}
	if s.Rows, _ = s.Values.Shape(); s.Rows == 0 {
		return job.ErrNoRows
	}
	describe.MakeNamesUnique(own, s.Result)
	s.LabelsFound = own.LabelsFound
	return describe.SettleScale(ctx, own, s.Result)
}

// letGo makes a stream of a sample in a format that is only read whole, such as Cell Ranger's folder. Each pass then
// reads it again.
func letGo(j *job.Job, s *join.Sample, artifact job.ArtifactReader) {
	held, ok := s.Values.(*matrix.Sparse)
	if !ok {
		return
	}
	x := &matrix.Stream{Rows: held.Rows, Cols: held.Cols, Stored: int64(len(held.Values))}
	x.Scan = func(ctx context.Context, visit func(int, *matrix.Sparse) error) error {
		again, whole := &join.Sample{Path: s.Path}, *j
		whole.HoldLimit = 0
		if err := readSample(ctx, &whole, again, 0, artifact); err != nil {
			return job.Blame(ctx, s.Path, err)
		}
		m, ok := again.Values.(*matrix.Sparse)
		if !ok || m.Rows != x.Rows || m.Cols != x.Cols {
			return job.Blame(ctx, s.Path, job.ErrChanged)
		}
		return storage.InBlocks(ctx, j, m, 0, visit)
	}
	s.Values = x
}

package tabular

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"gtsne/internal/format/columnar"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/storage"
)

// The keys of a schema's metadata that describe a list, in JSON.
const (
	FeatureNamesKey   = "feature_names"
	FeatureColumnsKey = "feature_columns"
	DescriptionKey    = "matrix_description"
)

func (src *Source) FeatureNames() (names []string, err error) {
	if text, ok := src.Metadata[FeatureNamesKey]; ok && json.Unmarshal([]byte(text), &names) != nil {
		return nil, fmt.Errorf("%s in its metadata is not a JSON array of strings", FeatureNamesKey)
	}
	return names, nil
}

// FirstLength returns the length of the first row's list.
func (src *Source) FirstLength(ctx context.Context, field int) (length int, err error) {
	err = src.Scan(ctx, 0, field, func(row, _ int, run *columnar.Run) error {
		if row > 0 || length > columnar.MaxColumns {
			return job.ErrEnough
		}
		length += run.Len
		return nil
	})
	if errors.Is(err, job.ErrEnough) {
		err = nil
	}
	return length, err
}

// indices converts a run of whole numbers. One that is beyond int32 becomes negative.
func indices(dst []int32, run *columnar.Run) {
	switch values := run.Values; {
	case len(values.Int32) > 0 && run.Index == nil:
		copy(dst[:run.Len], values.Int32[run.From:])
	case len(values.Int32) > 0:
		storage.Gather(dst, values.Int32, run.Index)
	default:
		for i := range run.Len {
			if value := run.At(i); value.Type == columnar.Int && uint64(value.Bits) <= math.MaxInt32 {
				dst[i] = int32(value.Bits)
			} else {
				dst[i] = -1
			}
		}
	}
}

package ingest

import (
	"gtsne/internal/ingest/find"
	"gtsne/internal/ingest/job"
)

// These have moved.
var (
	Layouts, Headers, Decimals, Scales = job.Layouts, job.Headers, job.Decimals, job.Scales
	SampleFiles                        = find.SampleFiles
)

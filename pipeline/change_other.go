//go:build !unix

package pipeline

import "time"

func lastChange(string) time.Time { return time.Time{} }

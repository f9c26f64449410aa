package artifactfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/parquet/schema"

	"gtsne/internal/format/columnar"
)

// categories holds text as codes of levels.
type categories struct {
	codes   []int32
	levels  []string
	ordered bool
}

// counted holds dates, times or unsigned numbers as the whole numbers that both formats store.
type counted struct {
	counts  []int64
	arrow   arrow.FixedWidthDataType
	parquet schema.LogicalType
}

// enumerated holds text that Parquet marks as an enum, without listing its values.
type enumerated []string

// Typed returns a column that is written in the type of its form. One whose values do not fit that is left as it is.
// Artifacts do without, and keep their forms in the metadata.
func Typed(c Column) Column {
	texts, isText := c.Values.([]string)
	stored, parse := counter(c.Form)
	switch {
	case parse != nil:
		stored.counts = make([]int64, c.Len())
		for i := range stored.counts {
			count, ok := parse(c.Text(i))
			if !ok && !c.IsNull(i) {
				return c
			}
			stored.counts[i] = count
		}
		c.Values = stored
	case isText && len(c.Form.Levels) > 0:
		c.Values = encode(c, texts)
	case isText && c.Form.Logical == columnar.Enum:
		c.Values = enumerated(texts)
	}
	return c
}

// encode puts the values that are no levels after those that are. Nothing ranks them, so then nothing is ordered.
func encode(c Column, texts []string) categories {
	stored, codes := categories{codes: make([]int32, len(texts))}, map[string]int32{}
	code := func(text string) int32 {
		if _, known := codes[text]; !known {
			codes[text], stored.levels = int32(len(codes)), append(stored.levels, text)
		}
		return codes[text]
	}
	for _, level := range c.Form.Levels {
		code(strings.ToValidUTF8(level, "\uFFFD"))
	}
	listed := len(codes)
	for i, text := range texts {
		if !c.IsNull(i) {
			stored.codes[i] = code(text)
		}
	}
	stored.ordered = c.Form.Ordered && len(codes) == listed
	return stored
}

// metadata has the levels as Polars needs them to restore an Enum.
func (c categories) metadata() arrow.Metadata {
	if !c.ordered {
		return arrow.Metadata{}
	}
	var levels []byte
	for _, level := range c.levels {
		levels = fmt.Appendf(levels, "%d;%s", len(level), level)
	}
	return arrow.NewMetadata([]string{"_PL_ENUM_VALUES2"}, []string{string(levels)})
}

// counter returns the types that a form has, and the inverse of the readers' text for it; or nil, if it is not counted.
func counter(form columnar.Form) (stored counted, parse func(text string) (count int64, ok bool)) {
	units := []time.Duration{time.Second, time.Millisecond, time.Microsecond, time.Nanosecond}
	// Parquet has no seconds, and only 32 bits for a time of day in milliseconds.
	coarsest := map[columnar.Logical]time.Duration{columnar.Timestamp: time.Millisecond,
		columnar.TimeOfDay: time.Microsecond}
	unit := min(form.Unit, cmp.Or(coarsest[form.Logical], time.Second))
	if !slices.Contains(units, unit) {
		unit = time.Nanosecond
	}
	inArrow := arrow.TimeUnit(slices.Index(units, unit))
	inParquet := map[time.Duration]schema.TimeUnitType{time.Millisecond: schema.TimeUnitMillis,
		time.Microsecond: schema.TimeUnitMicros, time.Nanosecond: schema.TimeUnitNanos}[unit]
	span := func(text string) (int64, bool) { return parseSpan(text, unit) }
	switch form.Logical {
	case columnar.Unsigned:
		stored = counted{arrow: &arrow.Uint64Type{}, parquet: schema.NewIntLogicalType(64, false)}
		return stored, func(text string) (int64, bool) {
			number, err := strconv.ParseUint(text, 10, 64)
			return int64(number), err == nil
		}
	case columnar.Date:
		return counted{arrow: &arrow.Date32Type{}, parquet: schema.DateLogicalType{}}, func(text string) (int64, bool) {
			day, err := time.Parse(columnar.DateLayout, text)
			return day.Unix() / (24 * 60 * 60), err == nil
		}
	case columnar.Timestamp:
		stored = counted{arrow: &arrow.TimestampType{Unit: inArrow, TimeZone: form.Zone},
			parquet: schema.NewTimestampLogicalType(form.Zone != "", inParquet)}
		return stored, func(text string) (int64, bool) {
			moment, err := time.Parse(columnar.TimestampLayout, text)
			count, ok := inUnits(moment.Unix(), moment.Nanosecond(), unit)
			return count, ok && err == nil
		}
	case columnar.TimeOfDay:
		stored = counted{arrow: &arrow.Time64Type{Unit: inArrow}, parquet: schema.NewTimeLogicalType(false, inParquet)}
		return stored, span
	case columnar.Duration:
		return counted{arrow: &arrow.DurationType{Unit: inArrow}, parquet: schema.NoLogicalType{}}, span
	}
	return stored, nil
}

// parseSpan reads hours, minutes and seconds, such as -26:00:00.5.
func parseSpan(text string, unit time.Duration) (count int64, ok bool) {
	size, negative := strings.CutPrefix(text, "-")
	whole, rest, _ := strings.Cut(size, ":")
	hours, hoursErr := strconv.ParseUint(whole, 10, 40)
	clock, err := time.Parse(columnar.TimeLayout, "00:"+rest)
	count, ok = inUnits(3600*int64(hours)+int64(60*clock.Minute()+clock.Second()), clock.Nanosecond(), unit)
	if negative {
		count = -count
	}
	return count, ok && hoursErr == nil && err == nil
}

func inUnits(seconds int64, nanoseconds int, unit time.Duration) (count int64, exact bool) {
	perSecond := int64(time.Second / unit)
	return seconds*perSecond + int64(nanoseconds)/int64(unit),
		max(seconds, -seconds) < math.MaxInt64/perSecond && int64(nanoseconds)%int64(unit) == 0
}

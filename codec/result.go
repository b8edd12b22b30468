package codec

import (
	"encoding/binary"
	"fmt"
	"math"
)

// Identity is everything in a result but its data. Results with equal identities are the same result.
type Identity struct {
	Experiment uint8    `json:"experiment"`
	Params     string   `json:"params,omitempty"`
	Location   Location `json:"location"`
	TimeMS     uint64   `json:"time_ms"`
	Mission    uint32   `json:"mission"`
	Revision   uint16   `json:"revision"`
	Rover      Name     `json:"rover"`
}

// Result is one reading or file.
type Result struct {
	Identity
	Data []byte
}

// NumericData is the data of a numeric experiment's result.
func NumericData(value float64) []byte {
	return binary.BigEndian.AppendUint64(nil, math.Float64bits(value))
}

// Number reads the data as a numeric experiment's. It fails unless that is a finite double.
func (r Result) Number() (float64, bool) {
	if len(r.Data) != 8 {
		return 0, false
	}
	value := math.Float64frombits(binary.BigEndian.Uint64(r.Data))
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, false
	}
	return value, true
}

// Len is the number of bytes that Append appends.
func (r Result) Len() int { return 27 + len(r.Params) + len(r.Data) }

// Append appends the result to the content of a data transfer.
func (r Result) Append(dst []byte) ([]byte, error) {
	if r.TimeMS > quantities[FieldTime].maxRaw {
		return dst, FieldTime.rangeError(fmt.Sprint(r.TimeMS))
	}
	dst, err := appendExperiment(dst, r.Experiment, r.Params)
	if err != nil {
		return dst, err
	}
	dst = appendUint(r.Location.append(dst), r.TimeMS, 6)
	dst = append(appendUint(appendUint(dst, r.Mission, 4), r.Revision, 2), byte(r.Rover))
	return append(appendUint(dst, uint32(len(r.Data)), 4), r.Data...), nil
}

// DecodeResults reads the content of a data transfer. Each Data is a view of content.
// With an error it still returns the whole results that came before the fault.
func DecodeResults(content []byte) ([]Result, error) {
	var results []Result
	for r := (reader{rest: content}); len(r.rest) > 0; {
		start := len(content) - len(r.rest)
		var result Result
		result.Experiment, result.Params = r.experiment()
		result.Location, result.TimeMS = r.location(), r.uint(6)
		result.Mission, result.Revision, result.Rover = r.uint32(), r.uint16(), Name(r.uint8())
		result.Data = r.bytes(int(r.uint32()))
		if r.short {
			return results, fmt.Errorf("result %d, at byte %d of %d, is cut short", len(results)+1, start, len(content))
		}
		results = append(results, result)
	}
	return results, nil
}

package export

import (
	"strconv"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
)

// year10000 is the first Unix second that RFC 3339 cannot write. A Status can claim a later one.
const year10000 = 253_402_300_800

var (
	statusFields    = codec.StatusFields()
	progressColumns = []string{"precise_lat", "precise_lon", "boots", "activity", "instruction", "results_waiting"}
)

func statusHeader() string {
	columns := []string{"time", "rover"}
	for _, field := range statusFields {
		columns = append(columns, field.String())
	}
	return strings.Join(append(columns, progressColumns...), ",") + "\n"
}

// appendRow leaves out the rover of a bare status frame, which is 0. No cell needs quoting.
func (w *statusWorker) appendRow(dst []byte, at time.Time, rover codec.Name, report *codec.Report) []byte {
	if w.options.Format == JSONL {
		return w.appendObject(dst, at, rover, report)
	}
	if at.Unix() < year10000 {
		dst = w.times.append(dst, at)
	}
	dst = append(dst, ',')
	if rover != 0 {
		dst = strconv.AppendUint(dst, uint64(rover), 10)
	}
	for _, field := range statusFields {
		dst = append(dst, ',')
		if field == codec.FieldAlert {
			dst = strconv.AppendBool(dst, report.Status.Alert())
		} else if !report.Unknown.Has(field) {
			dst = field.AppendText(dst, report.Status.Raw(field))
		}
	}
	if !report.HasProgress {
		return append(dst, ",,,,,,\n"...)
	}
	p := &report.Progress
	dst = append(dst, ',')
	if p.Location.Valid() {
		dst = fleet.AppendDegrees(append(fleet.AppendDegrees(dst, p.Location.Lat), ','), p.Location.Lon)
	} else {
		dst = append(dst, ',')
	}
	dst = strconv.AppendUint(append(dst, ','), uint64(p.Boots), 10)
	dst = append(append(dst, ','), p.Activity.String()...)
	dst = strconv.AppendUint(append(dst, ','), uint64(p.Instruction), 10)
	dst = strconv.AppendUint(append(dst, ','), uint64(p.ResultsWaiting), 10)
	return append(dst, '\n')
}

func (w *statusWorker) appendObject(dst []byte, at time.Time, rover codec.Name, report *codec.Report) []byte {
	dst = append(dst, `{"time":`...)
	if at.Unix() < year10000 {
		dst = append(w.times.append(append(dst, '"'), at), '"')
	} else {
		dst = append(dst, "null"...)
	}
	dst = append(dst, `,"rover":`...)
	if rover != 0 {
		dst = strconv.AppendUint(dst, uint64(rover), 10)
	} else {
		dst = append(dst, "null"...)
	}
	return append(fleet.AppendReport(append(dst, ','), report), '}', '\n')
}

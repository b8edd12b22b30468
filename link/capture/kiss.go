package capture

import "bytes"

const kissEnd = 0xC0

func (r *Reader) nextKISS(record *Record) error {
	runStart := r.in.offset()
	for {
		line := r.in.peek(1)
		if len(line) == 0 {
			if lost := r.in.offset() - runStart; lost > 0 {
				r.loss.add(&r.loss.cut, runStart, lost)
			}
			return r.end()
		}
		offset, skipped := r.in.offset(), r.deframer.Skipped
		frame, rest, ok := r.deframer.Next(line)
		r.in.skip(len(line) - len(rest))
		if r.deframer.Skipped > skipped {
			r.loss.add(&r.loss.noise, offset, int64(r.deframer.Skipped-skipped))
		}
		if ok {
			record.Data = frame
			setDirection(record)
			return nil
		}
		if last := bytes.LastIndexByte(line, kissEnd); last >= 0 {
			runStart = offset + int64(last) + 1
		}
	}
}

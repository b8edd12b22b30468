package capture

import (
	"bytes"
	"fmt"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/moonwire"
)

// sampleLen is how much of a text log is enough, as a rule, to tell its syntax.
const sampleLen = 2 * maxLine

// sniffText tells the kinds of text log apart by trying to read the head in each way.
// Frames have checksums, so the way that finds the most of them is the right one.
func (r *Reader) sniffText(head []byte) error {
	r.info.Format = FormatHexFrames
	if bytes.Count(head, []byte{0}) > len(head)/8 { // text has few zeros, unless it is in UTF-16
		return fmt.Errorf("nothing in its first %d MiB is a frame, so this is %w", sniffLen>>20, ErrUnknownFormat)
	}
	sample := head[:min(len(head), sampleLen)]
	if r.chooseSyntax(sample) || r.chooseLineFormat(sample) {
		r.learnTimes(sample)
		return nil
	}
	if len(sample) < len(head) && (r.chooseSyntax(head) || r.chooseLineFormat(head)) {
		r.learnTimes(head)
		return nil
	}
	return r.explainText(sample)
}

// chooseSyntax reports whether any syntax finds a frame in the sample, and if so keeps the best.
func (r *Reader) chooseSyntax(sample []byte) bool {
	var best syntax
	var bestWhole, bestDamaged int
	for _, wrapped := range []bool{false, true} {
		for _, s := range syntaxes {
			trial := r.trial(sample)
			trial.syntax, trial.syntax.wrapped = s, wrapped
			whole, damaged := trial.countFrames()
			if whole > bestWhole || bestWhole+bestDamaged == 0 && damaged > 0 {
				best, bestWhole, bestDamaged = trial.syntax, whole, damaged
			}
			// The plainest syntax usually leaves nothing for the others to find.
			if l := &trial.loss; whole > 0 && damaged == 0 && l.lines.places+l.noise.places == 0 && !l.unfinished {
				break
			}
		}
		if bestWhole > bestDamaged {
			break
		}
	}
	r.syntax = best
	return bestWhole+bestDamaged > 0
}

// countFrames reads to the end, and counts the frames whose checksums are right, and those that have only a sound header.
func (r *Reader) countFrames() (whole, damaged int) {
	for record, err := r.Next(); err == nil; record, err = r.Next() {
		if isWhole(record.Data) {
			whole++
		} else if hasHeader(record.Data) {
			damaged++
		}
	}
	return whole, damaged
}

// chooseLineFormat reports whether the sample's lines are status frames or MoonWire datagrams, and if so keeps which.
func (r *Reader) chooseLineFormat(sample []byte) bool {
	var lines, statuses, messages int
	trial := r.trial(sample)
	trial.info.Format = FormatHexMoonWire
	for record, err := trial.Next(); err == nil; record, err = trial.Next() {
		lines++
		if message, _ := moonwire.Decode(record.Data); message.Name() != "" || message.Malformed() {
			messages++
		} else if len(record.Data) == len(codec.Status{}) {
			statuses++
		}
	}
	if 2*statuses >= lines && statuses > messages {
		r.info.Format = FormatHexStatus
	} else if messages > 0 {
		r.info.Format = FormatHexMoonWire
	}
	return r.info.Format != FormatHexFrames
}

// learnTimes finds whether most lines have times. Lines before the first that has one get its time.
func (r *Reader) learnTimes(sample []byte) {
	var lines, timed int
	trial := r.trial(sample)
	for line, err := trial.nextDataLine(); err == nil; line, err = trial.nextDataLine() {
		lines++
		if line.timed {
			timed++
		}
		if line.timed && timed == 1 {
			r.at.text.stamp = trial.at.text.stamp
		}
	}
	r.info.Timed = 2*timed >= lines
}

// explainText returns ErrUnknownFormat with the first line that could not be read, and why.
func (r *Reader) explainText(sample []byte) error {
	trial := r.trial(sample)
	line, err := trial.nextDataLine()
	number, why := trial.at.text.line, errNoBytes
	switch {
	case trial.loss.lines.places > 0:
		number, why = trial.loss.lines.first, trial.loss.whyLine
	case err != nil:
		number = 1
	default:
		why = fmt.Errorf("it has %s in hex, which make no frame, status frame or MoonWire message", count(int64(len(line.data)), "byte"))
	}
	return fmt.Errorf("line %d: %w, so this is %w", number, why, ErrUnknownFormat)
}

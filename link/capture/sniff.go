package capture

import (
	"bytes"
	"errors"
	"io"

	"github.com/roverdeck/roverdeck/codec"
)

// sniffLen is how far into a log its format must show.
const sniffLen = 2 * maxBlock

// ErrUnknownFormat lists what can be read.
var ErrUnknownFormat = errors.New(`not a log that roverdeck reads. It reads these, gzipped or not:
  - a roverdeck capture (pcapng), also after editcap or mergecap
  - a raw dump of the serial line (KISS)
  - a text log of frames in hex, with or without KISS, times and labels
  - what xxd, hexdump, od or socat -x makes of the serial line
  - a text log of bare 23-byte status frames in hex
  - MoonWire datagrams, as hex lines or in a tcpdump capture (pcap or pcapng)`)

// sniff tells the format from the head of a log, by trying to read it.
func (r *Reader) sniff(headLen int) error {
	head := r.in.peek(headLen)
	whole := r.in.err != nil
	if whole && !errors.Is(r.end(), io.EOF) {
		return r.in.err
	}
	r.info, r.syntax, r.at = Info{}, syntax{}, Position{section: &section{}}
	const sectionMagic = "\n\r\r\n"
	switch classic := pcapSection(head); {
	case len(head) == 0:
		r.loss.empty = r.loss.gzip == nil
		return nil
	case classic != nil:
		r.info.Format, r.at.section = FormatPcap, classic
		return r.sniffCapture(head, whole)
	case len(head) < minBlock && bytes.HasPrefix([]byte(sectionMagic), head[:min(len(head), 4)]),
		len(head) >= minBlock && bytes.HasPrefix(head, []byte(sectionMagic)) && sectionOrder(head).uint32(head[8:]) == byteOrderMagic:
		return r.sniffCapture(head, whole)
	}

	// A capture whose first bytes are damaged.
	if _, err := r.trial(head).Next(); err == nil {
		return r.sniffCapture(head, whole)
	}
	r.info.Format = FormatSerial
	for trial := r.trial(head); ; {
		record, err := trial.Next()
		if err != nil {
			return r.sniffText(head)
		}
		if _, ok := codec.DecodeHeader(record.Data); ok {
			return nil
		}
	}
}

// trial returns a Reader like r that reads only these bytes.
func (r *Reader) trial(head []byte) *Reader {
	return &Reader{info: r.info, syntax: r.syntax, at: r.at, in: windowOn(head)}
}

// sniffCapture learns the label, and where the bus is, so that both are known from the first record on.
func (r *Reader) sniffCapture(head []byte, whole bool) error {
	trial := r.trial(head)
	records := 0
	for ; ; records++ {
		if _, err := trial.Next(); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
	}
	if whole && records == 0 && trial.loss.foreign.places > 0 {
		return ErrUnknownFormat
	}
	r.info, r.at.bus = trial.info, busFilter{ports: trial.at.bus.ports, router: trial.at.bus.router}
	r.info.Timed = true
	return nil
}

package codec

// The KISS commands in which an RNode reports on itself. They run from its counts of packets to its temperature.
const (
	rnodeFirstReport = 0x21
	rnodeRSSI        = 0x23
	rnodeSNR         = 0x24
	rnodeLastReport  = 0x29

	// rnodeRSSIOffset is added to a strength in dBm to make it fit a byte.
	rnodeRSSIOffset = 157
	// maxRNodeReport is about twice the longest report. Reports have grown from one firmware version to the next.
	maxRNodeReport = 24
)

// Signal is how well the radio heard a frame. An RNode reports it just before the frame.
type Signal struct {
	// RSSI is the strength in dBm, and SNR the ratio of signal to noise in dB.
	RSSI int
	SNR  float64
	// HasRSSI and HasSNR say which of them the radio reported.
	HasRSSI, HasSNR bool
}

// Signal returns what the radio reported about the frame that Next last returned. It is zero if the radio said nothing.
func (d *Deframer) Signal() Signal { return d.signal }

// isRNodeReport reports whether an unescaped run, command byte first, has the command and the length of a report.
func isRNodeReport(run []byte) bool {
	command, size := run[0], len(run)-1
	if command == rnodeRSSI || command == rnodeSNR {
		return size == 1
	}
	return command >= rnodeFirstReport && command <= rnodeLastReport && size >= 1 && size <= maxRNodeReport
}

// handleReport counts a report, and keeps what it says about the next frame.
func (d *Deframer) handleReport(command byte, value []byte) {
	d.ReportBytes += uint64(KISSLen(value))
	switch command {
	case rnodeRSSI:
		d.nextSignal.RSSI, d.nextSignal.HasRSSI = int(value[0])-rnodeRSSIOffset, true
	case rnodeSNR:
		d.nextSignal.SNR, d.nextSignal.HasSNR = float64(int8(value[0]))/4, true
	}
}

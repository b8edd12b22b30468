package cli

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet/config"
)

// frameDecoder turns frames into JSON.
type frameDecoder struct {
	signers  []namedSigner // the keys to try, in order
	settings config.Config
	channels *channel.Table
}

type namedSigner struct {
	name string
	*codec.Signer
}

func newFrameDecoder(e *env) (*frameDecoder, error) {
	own, err := e.existingKey()
	if err != nil {
		return nil, err
	}
	settings, err := e.settings()
	if err != nil {
		return nil, err
	}
	d := &frameDecoder{settings: settings, channels: settings.Channels()}
	for i, key := range [][]byte{own, config.DemoKey()} {
		if signer, err := codec.NewSigner(key); err == nil {
			d.signers = append(d.signers, namedSigner{[]string{"fleet", "demo"}[i], signer})
		}
	}
	return d, nil
}

// frameObject is a frame in JSON. After arguments come the members that only some types have.
type frameObject struct {
	NextHop     codec.Name `json:"next_hop"`
	Destination codec.Name `json:"destination"`
	Path        []int      `json:"path"`
	Name        codec.Name `json:"name"`
	Nonce       string     `json:"nonce"`
	Type        uint8      `json:"type"`
	TypeName    string     `json:"type_name"`
	Verified    bool       `json:"verified"`
	Key         string     `json:"key,omitempty"`
	// Failed is the first check that the frame failed.
	Failed    string `json:"failed,omitempty"`
	Arguments string `json:"arguments"`

	Status   json.RawMessage `json:"status,omitempty"`
	Progress *progressObject `json:"progress,omitempty"`
	Channels channel.Values  `json:"channels,omitempty"`
	Serial   *uint64         `json:"serial,omitempty"`
	Command  *codec.Command  `json:"command,omitempty"`
	Location *codec.Location `json:"location,omitempty"`
	Fields   []fieldObject   `json:"fields,omitempty"`
	ownerObject
}

type progressObject struct {
	Boots            uint8  `json:"boots"`
	Activity         string `json:"activity"`
	AssignmentSerial uint32 `json:"assignment_serial"`
	Instruction      uint16 `json:"instruction"`
	CommandSerial    uint32 `json:"command_serial"`
	ResultsWaiting   uint16 `json:"results_waiting"`
	NextStatus       uint8  `json:"next_status"`
}

type fieldObject struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

func (d *frameDecoder) decode(data []byte) ([]byte, error) {
	raw, err := withoutKISS(data)
	if err != nil {
		return nil, err
	}
	var f codec.Frame
	var verdict codec.Verdict
	var key string
	for _, signer := range d.signers {
		f, verdict = signer.Decode(raw)
		if verdict != codec.BadSignature {
			key = signer.name
			break
		}
	}
	if verdict == codec.BadHeader {
		return nil, errors.New("the route header is bad: a frame starts with b1, next hop, destination, a path of 1 to 8 names and their CRC")
	}
	o := frameObject{
		NextHop: f.NextHop, Destination: f.Destination, Name: f.Path.Author(), Nonce: fmt.Sprintf("%08x", f.Nonce),
		Type: uint8(f.Type), TypeName: f.Type.String(), Arguments: hex.EncodeToString(f.Args),
	}
	for _, name := range f.Path.Names() {
		o.Path = append(o.Path, int(name))
	}
	o.Verified = verdict == codec.Intact
	if o.Verified {
		o.Key = key
	} else {
		o.Failed = verdict.String()
	}
	// With no key at all, a frame is still well enough formed to be read.
	if _, unsigned := (*codec.Signer)(nil).Decode(raw); unsigned == codec.Intact {
		o.readArguments(f, d.channels.Dissect(raw, d.settings.Actions))
		o.ownerObject = readOwnerObject(f, &d.settings, d.channels)
	}
	return json.Marshal(o)
}

func (o *frameObject) readArguments(f codec.Frame, spans []codec.Span) {
	switch f.Type {
	case codec.TypeStatus:
		report := f.Report()
		o.Status = append(report.AppendStatusMembers([]byte{'{'}), '}')
		if packed := report.Channels.Bytes(); len(packed) > 0 {
			o.Channels = channel.Extra().Named(channel.Extra().Unpack(nil, packed))
		}
		if report.HasProgress {
			p := report.Progress
			o.Location = &p.Location
			o.Progress = &progressObject{p.Boots, p.Activity.String(), p.AssignmentSerial, p.Instruction, p.CommandSerial, p.ResultsWaiting, p.NextStatus}
		}
	case codec.TypeCommand:
		order := f.Order()
		o.Serial, o.Command = &order.Serial, &order.Command
		if order.HasLocation {
			o.Location = &order.Location
		}
	default:
		inArguments := false
		for _, span := range spans {
			if inArguments && span.Name != "signature" && span.Name != "checksum" {
				o.Fields = append(o.Fields, fieldObject{span.Name, span.Value})
			}
			inArguments = inArguments || span.Name == "type"
		}
	}
}

// withoutKISS gives the one frame in data. The C0 at either end may be missing.
func withoutKISS(data []byte) ([]byte, error) {
	if len(data) == 0 || data[0] != 0xC0 && data[0] != 0 {
		return data, nil
	}
	raw, rest, ok := new(codec.Deframer).Next(append(data, 0xC0))
	if !ok {
		return nil, errors.New("these KISS bytes hold no data frame: one starts with c0 00")
	}
	if _, _, more := new(codec.Deframer).Next(rest); more {
		return nil, errors.New("these KISS bytes hold several frames: give one on each line, or read the dump with roverdeck export")
	}
	return raw, nil
}

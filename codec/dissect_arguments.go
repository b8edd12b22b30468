package codec

import "fmt"

// arguments lists the fields of each packet type. The Wireshark dissector gives them the same names.
func (d *dissection) arguments(t Type) {
	switch t {
	case TypeWhosHere:
		if d.has(4) {
			d.number("mission", 4)
		}
	case TypeBegin, TypeEnd, TypeNoMemory, TypeHasMission, TypeAskTime:
	case TypeAck, TypeResend, TypeResume, TypeRefuse, TypeHopAck, TypeHeld, TypeTime:
		d.answer(t)
	case TypeAssignmentSegment, TypeDataSegment, TypeDocumentSegment, TypeSize:
		d.transfer(t)
	case TypeDiscover, TypeHere, TypeRoutes:
		d.discovery(t)
	case TypeStatus:
		d.fields(statusLayout, len(Status{}))
		if d.has(progressLen) {
			d.progress()
			d.options()
		}
	case TypeCommand:
		d.number("serial", 8)
		d.fields(commandLayout, len(Command{}))
		if d.has(locationLen) {
			d.location()
		} else if d.has(4) && !d.has(5) {
			d.number("sent", 4)
		}
	case TypeHold:
		d.number("serial", 8)
		d.number("sent", 4)
		d.number("wait_cs", 2)
		d.number("slot_cs", 2)
		d.nameSet("unconfirmed")
	case TypeAction:
		d.number("serial", 8)
		d.number("action", 1)
		d.rest("data")
	case TypePartial:
		d.number("packet_type", 1)
		d.number("mask_length", 1)
		if length := int(d.raw[d.at-1]); !d.short && length > 0 {
			d.hex("mask", length)
		}
		if !d.short {
			d.rest("data")
		}
	case TypeMessage:
		d.number("message_id", 4)
		d.rest("data")
	default:
		d.rest("data")
	}
}

func (d *dissection) answer(t Type) {
	switch t {
	case TypeHeld:
		d.number("order_serial", 8)
	case TypeHopAck:
		d.number("acked_author", 1)
		d.hex("answered", 4)
	default:
		d.hex("answered", 4)
	}
	switch t {
	case TypeAck:
		for d.has(4) {
			d.hex("answered", 4)
		}
	case TypeResume:
		d.number("held", 4)
		if d.has(8) {
			d.hex("digest", 8) // Earth's report
		}
	case TypeRefuse, TypeHeld:
		d.add("reason", 1, func(b []byte) string { return Reason(b[0]).String() })
		d.number("serial", 8)
	case TypeTime:
		d.number("now", 4)
	}
}

func (d *dissection) transfer(t Type) {
	switch t {
	case TypeSize:
		d.number("size", 4)
		d.hex("digest", 8)
		d.add("kind", 1, func(b []byte) string { return Kind(b[0]).String() })
		if d.has(1) {
			d.number("flags", 1) // on the Earth link
		}
		return
	case TypeDocumentSegment:
		d.hex("digest", 8)
		d.number("size", 3)
		d.number("offset", 3)
	default:
		d.hex("tag", 4)
		d.number("offset", 4)
	}
	d.rest("data")
}

func (d *dissection) discovery(t Type) {
	d.number("round", 4)
	switch {
	case t == TypeHere && d.has(1):
		d.names("heard", d.end-d.at)
	case t == TypeRoutes:
		for d.has(2) {
			d.add("route", 2, func(b []byte) string { return fmt.Sprintf("%d via %d", b[0], b[1]) })
		}
	case t == TypeDiscover && d.has(paceLen):
		d.number("status_period", 2)
		d.number("discover_period", 2)
		if d.has(2 + nameSetLen) {
			d.number("slot_cs", 2)
			d.nameSet("asked")
		}
	}
}

func (d *dissection) progress() {
	d.location()
	d.number("boots", 1)
	d.add("activity", 1, func(b []byte) string { return Activity(b[0]).String() })
	d.number("assignment_serial", 4)
	d.number("instruction", 2)
	d.number("command_serial", 4)
	d.number("results_waiting", 2)
	d.number("next_status", 1)
}

// options lists a Status's options, up to one that is cut short.
func (d *dissection) options() {
	for d.has(1) && d.has(1+int(d.raw[d.at]&optionLengthMask)) {
		option := d.raw[d.at]
		length := int(option & optionLengthMask)
		d.hex("option", 1)
		switch {
		case option == optionPeriod:
			d.number("long_period", 2)
		case option == optionFenceTag:
			d.hex("fence_tag", 2)
		case option == optionLimits:
			d.number("max_frame", 2)
			d.number("flags", 1)
		case option == optionUnknown:
			d.hex("unknown_fields", 2)
		case option == optionAction:
			d.number("action_serial", 4)
			d.add("action_state", 1, func(b []byte) string { return ActionState(b[0]).String() })
		case length == 0:
		case option&^optionLengthMask == optionBlocked:
			d.add("blocked", length, func(b []byte) string { return fmt.Sprintf("%+q", b) })
		case option&^optionLengthMask == optionChannels:
			d.hex("channels", length)
		default:
			d.hex("option_value", length)
		}
	}
}

// nameSet shows the names in a set, with runs shortened as in "1-4 7".
func (d *dissection) nameSet(name string) {
	d.add(name, nameSetLen, func(b []byte) string {
		r := reader{rest: b}
		set, text := NameSet(r.uint(nameSetLen)), ""
		for n := range Name(8 * nameSetLen) {
			switch follows := n > 0 && set.Has(n-1); {
			case !set.Has(n):
			case !follows:
				text += fmt.Sprintf(" %d", n)
			case !set.Has(n + 1):
				text += fmt.Sprintf("-%d", n)
			}
		}
		if text == "" {
			return "none"
		}
		return text[1:]
	})
}

package check

// A rule is one thing that the protocol asks of a rover.
type rule struct {
	name string
	step int // of docs/firmware.md
	text string
	docs string
	// needs names the earlier rules that must have passed for this one to mean anything.
	needs []string
	// run returns nil if the rover keeps the rule, and otherwise a verdict.
	run func(*session) error
}

// Where the rules are written down.
const (
	docsFraming  = "docs/protocol.md#framing"
	docsPackets  = "docs/protocol.md#packets"
	docsSerials  = "docs/protocol.md#stop-and-wait"
	docsTransfer = "docs/protocol.md#conversations"
	docsStatus   = "docs/protocol.md#status-and-command-frames"
	docsMissions = "docs/protocol.md#assignments-fences-and-results"
	docsHold     = "docs/hold.md"
	docsMesh     = "docs/protocol.md#mesh"
	docsEasy     = "docs/firmware.md#rules-that-are-easy-to-miss"
)

// stepGates names, for each step of the firmware guide, the rule that shows it to be built.
var stepGates = []string{"call", "command", "progress", "transfer", "behind-relay"}

func needs(names ...string) []string { return names }

// rules are tried in this order. The rover is held from "command" until "resume".
var rules = []rule{
	{"status", 1, "sends a signed Status", docsStatus, nil, checkStatus},
	{"status-fields", 1, "keeps its Status's fields in range", docsStatus, needs("status"), checkStatusFields},
	{"call", 1, "acks Who's here", docsPackets, needs("status"), checkCall},
	{"escapes", 1, "reads and writes KISS escapes", docsFraming, needs("call"), checkEscapes},
	{"framing", 1, "finds a frame after one that was cut short", docsFraming, needs("call"), checkFraming},
	{"extra-bytes", 1, "ignores bytes after a packet's arguments", docsPackets, needs("call"), checkExtraBytes},
	{"bad-header", 1, "ignores a frame with a bad header", docsFraming, needs("call"), checkBadHeader},
	{"bad-checksum", 1, "does not act on a bad checksum", docsFraming, needs("call"), checkBadChecksum},
	{"bad-signature", 1, "ignores a bad signature", docsFraming, needs("call"), checkBadSignature},
	{"other-address", 1, "ignores a frame for another rover", docsFraming, needs("call"), checkOtherAddress},
	{"status-repeats", 1, "goes on sending Status", docsStatus, needs("status"), checkStatusRepeats},
	{"nonces", 1, "gives each packet a new nonce", docsEasy, needs("call"), checkNonces},

	{"unknown-type", 2, "refuses an unknown type as unsupported", docsPackets, needs("call"), checkUnknownType},
	{"message", 2, "acks a Message, and its repeat", docsPackets, needs("call"), checkMessage},
	{"short-packet", 2, "does not ack a packet that is too short", docsFraming, needs("message"), checkShortPacket},
	{"command", 2, "acks a Command", docsPackets, needs("call"), checkCommand},
	{"repeated-serial", 2, "acks a Command that comes again", docsSerials, needs("command"), checkRepeatedSerial},
	{"stale-serial", 2, "refuses a lower serial, and gives its own", docsSerials, needs("command"), checkStaleSerial},

	{"progress", 3, "shows its command in its progress", docsStatus, needs("command", "status-repeats"), checkProgress},
	{"equal-serial", 3, "does not act on an equal serial", docsSerials, needs("progress", "repeated-serial"), checkEqualSerial},

	{"conversation", 4, "answers Begin and End", docsTransfer, needs("call"), checkConversation},
	{"transfer", 4, "takes a transfer in segments", docsTransfer, needs("conversation", "command"), checkTransfer},
	{"long-frame", 4, "takes a frame as long as it says it can", docsFraming, needs("transfer", "extra-bytes"), checkLongFrame},
	{"segment-repeat", 4, "keeps only what is new in a segment", docsTransfer, needs("transfer"), checkSegmentRepeat},
	{"segment-gap", 4, "answers a segment after a gap with Resume", docsTransfer, needs("transfer"), checkSegmentGap},
	{"wrong-tag", 4, "refuses a segment of another transfer", docsTransfer, needs("transfer"), checkWrongTag},
	{"transfer-resume", 4, "resumes a transfer after a break", docsTransfer, needs("transfer"), checkTransferResume},
	{"transfer-repeat", 4, "knows a transfer that it has completed", docsTransfer, needs("transfer"), checkTransferRepeat},
	{"wrong-digest", 4, "refuses a transfer with the wrong digest", docsTransfer, needs("transfer"), checkWrongDigest},
	{"no-memory", 4, "declines a transfer that is too large", docsTransfer, needs("transfer"), checkNoMemory},
	{"assignment", 4, "takes an assignment, and shows its serial", docsMissions, needs("transfer"), checkAssignment},
	{"assignment-serial", 4, "acks an equal assignment, and refuses a stale one", docsSerials, needs("assignment"), checkAssignmentSerial},
	{"fence", 4, "sets its alert bit while outside a fence", docsMissions, needs("transfer", "status-repeats"), checkFence},

	{"hold-by-name", 2, "takes a fleet hold that names it", docsHold, needs("command"), checkHoldByName},
	{"fleet-hold", 5, "obeys and confirms a broadcast fleet hold", docsHold, needs("stale-serial"), checkFleetHold},
	{"hold-recording", 5, "does not obey a recording of a fleet hold", docsHold, needs("fleet-hold"), checkHoldRecording},
	{"hold-relay", 5, "passes a fleet hold on", docsHold, needs("fleet-hold"), checkHoldRelay},

	{"routes", 5, "acks Routes", docsMesh, needs("call"), checkRoutes},
	{"discover", 5, "answers Discover with Here", docsMesh, needs("routes"), checkDiscover},
	{"discover-relay", 5, "passes Discover on", docsMesh, needs("discover"), checkDiscoverRelay},
	{"behind-relay", 5, "answers by the relay that a request came over", docsMesh, needs("call"), checkBehindRelay},
	{"relay", 5, "acks a hop, and passes the frame on", docsMesh, needs("routes"), checkRelay},
	{"relay-repeat", 5, "passes a repeated frame on only once", docsMesh, needs("relay"), checkRelayRepeat},
	{"relay-signature", 5, "passes on no frame with a bad signature", docsMesh, needs("relay", "bad-signature"), checkRelaySignature},

	{"reboot", 3, "counts a boot, and starts with new nonces", docsEasy, needs("stale-serial", "nonces"), checkReboot},
	{"reboot-command", 2, "remembers its command through a power cut", docsEasy, needs("reboot"), checkRebootCommand},
	{"reboot-assignment", 4, "remembers its assignment's serial", docsEasy, needs("reboot", "assignment-serial"), checkRebootAssignment},
	{"reboot-fence", 4, "remembers its fence", docsEasy, needs("reboot", "fence"), checkRebootFence},

	{"resume", 3, "ends its hold on resume, and says so", docsStatus, needs("progress"), checkResume},
	{"navigate", 3, "drives where it is told, and says when it is there", docsStatus, needs("resume"), checkNavigate},
	{"hold-stops", 3, "stops driving on a hold", docsStatus, needs("navigate"), checkHoldStops},
	{"results", 4, "keeps a result until it is acked", docsEasy, needs("resume", "assignment"), checkResults},
}

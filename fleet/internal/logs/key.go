package logs

import (
	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/link/capture"
)

// Key is what a log's frames are checked with. The zero Key is that of a log with no frames.
type Key struct {
	bytes []byte
	// Remark tells the user which key it is.
	Remark string
	// Missing says that there are frames, and that only their checksums can be checked.
	Missing bool
}

// Signer is a new one at each call, or nil if there is no key.
func (k Key) Signer() *codec.Signer {
	signer, _ := codec.NewSigner(k.bytes) // it fails only for the nil key
	return signer
}

func candidates(given []byte) []Key {
	demo := Key{bytes: config.DemoKey(), Remark: "verified with the public demo key"}
	if _, err := codec.NewSigner(given); err != nil {
		return []Key{demo}
	}
	return []Key{{bytes: given, Remark: "verified with your key"}, demo}
}

// KeyFor picks the given key or the demo key by a capture's fingerprint.
func KeyFor(fingerprint string, given []byte) Key {
	for _, key := range candidates(given) {
		if capture.Fingerprint(key.bytes) == fingerprint {
			return key
		}
	}
	cause := "there is no key"
	if len(given) > 0 {
		cause = "this is the wrong key"
	}
	remark := "nothing is verified, only checksums: " + cause + "; name the fleet's with --key-file"
	if fingerprint != "" {
		remark += " (its fingerprint is " + fingerprint + ")"
	}
	return Key{Remark: remark, Missing: true}
}

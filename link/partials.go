package link

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// Each save may be a synced write, so a long transfer is saved when it has grown by saveBytes, or after saveEvery.
const (
	saveBytes = 8 << 10
	saveEvery = 10 * time.Second
)

func (r *transferReceiver) keepsPartial(size codec.Size) bool {
	return r.partials != nil && size.Bytes > longTransfer
}

// newIncoming starts a transfer, with what an earlier run had received of it.
func (r *transferReceiver) newIncoming(peer codec.Name, size codec.Size) *incoming {
	in := &incoming{size: size, savedAt: r.now}
	if r.keepsPartial(size) {
		// The whole content is never saved, since only the arrival of its last byte gets it stored.
		if held := r.partials.LoadPartial(peer, size); len(held) < int(size.Bytes) {
			in.content, in.saved = held, len(held)
		}
	}
	return in
}

func (r *transferReceiver) savePartial(peer codec.Name, in *incoming) {
	unsaved := in.content[in.saved:]
	if r.keepsPartial(in.size) && (len(unsaved) >= saveBytes || (len(unsaved) > 0 && r.now-in.savedAt >= saveEvery)) {
		r.partials.SavePartial(peer, in.size, in.saved, unsaved)
		in.saved, in.savedAt = len(in.content), r.now
	}
}

func (r *transferReceiver) dropPartial(peer codec.Name, in *incoming) {
	if in.saved > 0 {
		r.partials.DropPartial(peer)
	}
}

package station

import (
	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link"
)

// partialUploads keeps the beginnings of long uploads in the store, so that they resume after a restart.
// They only save airtime, so it does not write to a database that is in trouble.
type partialUploads struct{ *core }

var _ link.Partials = partialUploads{}

func (p partialUploads) writable() bool { return p.setup.Store != nil && p.disk.databaseTrouble == "" }

func (p partialUploads) SavePartial(peer codec.Name, size codec.Size, offset int, data []byte) {
	if p.writable() {
		p.noteDatabase(p.setup.Store.SavePartial(peer, size, offset, data))
	}
}

func (p partialUploads) LoadPartial(peer codec.Name, size codec.Size) []byte {
	if p.setup.Store == nil {
		return nil
	}
	content, err := p.setup.Store.LoadPartial(peer, size)
	if err != nil {
		return nil
	}
	return content
}

func (p partialUploads) DropPartial(peer codec.Name) {
	if p.writable() {
		p.noteDatabase(p.setup.Store.DropPartial(peer))
	}
}

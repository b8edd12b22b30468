package geofile

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/link/textfile"
)

const (
	maxMembers  = 2000
	maxUnpacked = 2 * MaxBytes // of all the members that are read
)

// archive is a zip file. Its members are only ever unpacked into memory.
type archive struct {
	members  []*zip.File
	unpacked uint64
	read     map[*zip.File]bool // the documents of a KMZ that have been read
}

// readArchive reads an xlsx workbook or a KMZ.
func (r *reader) readArchive(raw []byte) error {
	z, err := zip.NewReader(bytes.NewReader(raw), int64(len(raw)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return r.errorf(0, "the archive or workbook is damaged: %w", err)
	}
	if len(z.File) > maxMembers {
		return r.errorf(0, "the archive has %d members, and the limit is %d", len(z.File), maxMembers)
	}
	a := &archive{members: z.File}
	if a.find("xl/workbook.xml") != nil {
		return r.readWorkbook(a)
	}
	documents := a.withExtension(".kml")
	switch {
	case len(documents) > 0:
		return r.readKMZ(a, documents)
	case len(a.withExtension(".shp")) > 0:
		return r.errorf(0, "this is a shapefile: export it as GeoJSON or KML")
	}
	return r.errorf(0, "this archive is neither an xlsx workbook nor a KMZ: unpack it, or save it as CSV or xlsx")
}

// readKMZ reads the main document, which is doc.kml or else the first at the top of the archive.
func (r *reader) readKMZ(a *archive, documents []*zip.File) error {
	main := a.find("doc.kml")
	if main == nil {
		main = documents[max(0, slices.IndexFunc(documents, func(f *zip.File) bool { return !strings.Contains(f.Name, "/") }))]
	}
	r.kmz, a.read = a, map[*zip.File]bool{}
	if err := r.readKMZMember(main); err != nil {
		return err
	}
	for range len(documents) - len(a.read) {
		r.leaveOut("another KML file in the archive")
	}
	return nil
}

// readKMZMember reads a document of the archive, unless it has been read before.
func (r *reader) readKMZMember(member *zip.File) error {
	if r.kmz.read[member] {
		return nil
	}
	r.kmz.read[member] = true
	root, err := r.parseMember(r.kmz, member)
	if err != nil {
		return err
	}
	return r.readKML(root)
}

// readNetworkLink follows a link only to another document of the same KMZ.
func (r *reader) readNetworkLink(link *element) error {
	if r.kmz != nil {
		href := path.Clean(cmp.Or(link.first("Link", "href").text(), link.first("Url", "href").text()))
		if member := r.kmz.find(href); member != nil && strings.EqualFold(path.Ext(href), ".kml") {
			return r.readKMZMember(member)
		}
	}
	r.leaveOut("a link to another file")
	return nil
}

// find returns the member with this name in any case, or nil.
func (a *archive) find(name string) *zip.File {
	for _, member := range a.members {
		if strings.EqualFold(strings.ReplaceAll(member.Name, `\`, "/"), name) {
			return member
		}
	}
	return nil
}

// withExtension leaves out the resource files, named ._*, that macOS adds.
func (a *archive) withExtension(extension string) (found []*zip.File) {
	for _, member := range a.members {
		if strings.EqualFold(path.Ext(member.Name), extension) && !strings.HasPrefix(path.Base(member.Name), "._") {
			found = append(found, member)
		}
	}
	return found
}

// parseMember unpacks and parses an XML member. For a nil member it returns nil.
func (r *reader) parseMember(a *archive, member *zip.File) (*element, error) {
	if member == nil {
		return nil, nil
	}
	// The zip package refuses to unpack more than the size that a member declares.
	if member.UncompressedSize64 > MaxBytes {
		return nil, r.errorf(0, "its member %s unpacks to more than the limit of %d MiB", textfile.Quote(member.Name), MaxBytes>>20)
	}
	a.unpacked += member.UncompressedSize64
	if a.unpacked > maxUnpacked {
		return nil, r.errorf(0, "the archive unpacks to more than the limit of %d MiB", maxUnpacked>>20)
	}
	raw, err := unpack(member)
	if err != nil {
		return nil, r.errorf(0, "its member %s is damaged or encrypted: %w", textfile.Quote(member.Name), err)
	}
	file, err := textfile.Read(r.Name, bytes.NewReader(raw), MaxBytes)
	if err != nil {
		return nil, err
	}
	return r.parseXML(file.Text)
}

func unpack(member *zip.File) ([]byte, error) {
	content, err := member.Open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = content.Close() }()
	return io.ReadAll(content)
}

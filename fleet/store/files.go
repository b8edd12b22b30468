package store

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/fleet/internal/newfile"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

// SaveFiles writes the results that are not numbers into dir, and says how many files those are. Mission 0 is all of
// them, with the unparsed uploads. A file that is already there is left alone: if it differs, the new one gets another name.
func (s *Store) SaveFiles(dir string, missionID uint32, catalogue mission.Catalogue) (saved int, err error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return 0, err
	}
	save := func(stem, extension string, data []byte) error {
		err := saveBeside(filepath.Join(dir, stem), extension, data)
		if err == nil {
			saved++
		}
		return err
	}
	err = s.EachResult(Filter{Mission: missionID}, catalogue, func(r mission.Result, _ []byte) error {
		if r.Value != nil {
			return nil
		}
		var data []byte
		var kept bool
		if err := s.read(func(q *session) { data, kept = q.data(r.ID) }); err != nil || !kept {
			return err
		}
		return save(fileStem(r, catalogue), extensionOf(data), data)
	})
	if err != nil || missionID != 0 {
		return saved, err
	}
	uploads, err := s.Unparsed()
	for i := 0; i < len(uploads) && err == nil; i++ {
		u := uploads[i]
		var content []byte
		err = s.read(func(q *session) { q.one([]any{&content}, "SELECT content FROM unparsed WHERE id = ?", u.ID) })
		if err == nil {
			err = save(fmt.Sprintf("unparsed-%d-rover%d-%s", u.ID, u.Carrier, u.Received.Format(fileTime)), ".bin", content)
		}
	}
	return saved, err
}

const fileTime = "20060102T150405.000Z"

var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9_]+`)

// fileStem returns a result's file name without its extension. It is valid on every system, whatever a rover sent.
func fileStem(r mission.Result, catalogue mission.Catalogue) string {
	what := strings.Trim(unsafeInName.ReplaceAllString(catalogue.Name(r.Experiment)+"-"+r.Params, "-"), "-")
	return fmt.Sprintf("mission%d-rev%d-rover%d-%s-%.48s",
		r.Mission, r.Revision, r.Rover, time.UnixMilli(int64(r.TimeMS)).UTC().Format(fileTime), what)
}

// extensions maps content types to file extensions. It leaves out whatever a double click would run, such as HTML.
var extensions = map[string]string{
	"image/png": ".png", "image/jpeg": ".jpg", "image/gif": ".gif", "image/webp": ".webp",
	"audio/wave": ".wav", "video/mp4": ".mp4", "application/pdf": ".pdf",
	"application/zip": ".zip", "application/x-gzip": ".gz", "text/plain; charset=utf-8": ".txt",
}

func extensionOf(data []byte) string {
	if extension, known := extensions[http.DetectContentType(data)]; known {
		return extension
	}
	if bytes.HasPrefix(data, []byte("II*\x00")) || bytes.HasPrefix(data, []byte("MM\x00*")) {
		return ".tif"
	}
	return ".bin"
}

// saveBeside writes a file under the first free name, unless one of the names before it holds the same data.
func saveBeside(stem, extension string, data []byte) error {
	for n, path := 2, stem+extension; ; n, path = n+1, fmt.Sprintf("%s-%d%s", stem, n, extension) {
		info, err := os.Lstat(path)
		if err != nil {
			if err := newfile.Write(path, data, 0o666); !errors.Is(err, fs.ErrExist) {
				return err
			}
		} else if info.Mode().IsRegular() && info.Size() == int64(len(data)) {
			if there, err := os.ReadFile(path); err == nil && bytes.Equal(there, data) {
				return nil
			}
		}
	}
}

// Package logs settles what replay and export must know before they read: the order of the files, their keys,
// and the times of records that have none.
package logs

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link/capture"
)

// surveyed is how many records are searched for a frame that a key verifies, or for a time.
const surveyed = 50_000

// File is a log, with what its start says about it.
type File struct {
	Path string
	Info capture.Info
	Key  Key
	// First is the time of its first record.
	First time.Time

	hasRecords bool
	stream     *stream // nil unless it comes through a pipe
}

// Survey looks at the start of each file, and puts them in order of time. The key may be nil.
func Survey(paths []string, key []byte) ([]File, error) {
	if len(paths) == 0 {
		return nil, errors.New("no log was named")
	}
	files := make([]File, len(paths))
	for i, path := range paths {
		reader, err := capture.Open(path)
		if err != nil {
			return nil, err
		}
		files[i], err = survey(path, reader, key)
		if err = errors.Join(err, reader.Close()); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	slices.SortStableFunc(files, func(a, b File) int { return a.First.Compare(b.First) })
	return files, nil
}

// survey reads on until it knows the key and the first time.
func survey(path string, reader *capture.Reader, given []byte) (File, error) {
	file := File{Path: path, Info: reader.Info()}
	file.Key = KeyFor(file.Info.Fingerprint, given)
	candidates := candidates(given)
	var signers []*codec.Signer
	for _, key := range candidates {
		signers = append(signers, key.Signer())
	}
	var clock Clock
	best, frames := len(candidates), 0
	for range surveyed {
		record, err := reader.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return file, err
		}
		file.hasRecords = true
		verifier := (*codec.Signer)(nil)
		if file.Key.bytes == nil && (record.Channel == capture.Radio || record.Channel == capture.Earth) {
			frames++
			for i, signer := range signers[:best] {
				if _, verdict := signer.Decode(record.Data); verdict == codec.Intact {
					// Until now, the time may have come from another fleet.
					best, verifier, file.First, clock = i, signer, time.Time{}, Clock{}
					break
				}
			}
		}
		if best < len(signers) {
			verifier = signers[best]
		}
		if clock.Stamp(&record, verifier); file.First.IsZero() {
			file.First = record.Time
		}
		if !file.First.IsZero() && (file.Key.bytes != nil || best == 0) {
			break
		}
	}
	switch {
	case best < len(candidates):
		file.Key = candidates[best]
	case frames == 0 && file.Info.Fingerprint == "":
		file.Key = Key{}
	}
	if file.First.IsZero() {
		file.First = time.Unix(0, 0).UTC()
	}
	return file, nil
}

package station

import (
	"cmp"
	"errors"
)

// ResultData returns the data of one stored result, such as a photo. It does not hold up the radio.
func (e *Engine) ResultData(id int64) ([]byte, error) {
	db, err := e.store()
	if db == nil {
		return nil, cmp.Or(err, errors.New("this station has no database"))
	}
	return db.ResultData(id)
}

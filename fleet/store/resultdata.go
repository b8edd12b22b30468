package store

import "errors"

// ResultData returns the data of one result.
func (s *Store) ResultData(id int64) (data []byte, err error) {
	found := false
	err = s.read(func(q *session) { data, found = q.data(id) })
	if err == nil && !found {
		return nil, errors.New("its data is no longer here, since it was pruned once Earth had it")
	}
	return data, err
}

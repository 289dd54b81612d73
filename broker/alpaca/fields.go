package alpaca

import (
	"encoding/json"
	"errors"
	"fmt"
)

// object is a JSON object as it came, so that a missing field can be told from a zero.
type object map[string]json.RawMessage

func (o object) has(field string) bool {
	value := string(o[field])
	return value != "" && value != "null" && value != `""`
}

func (o object) need(fields ...string) error {
	for _, field := range fields {
		if !o.has(field) {
			return fmt.Errorf("the reply lacks %s", field)
		}
	}
	return nil
}

// into returns a check that keeps the reply in o, and needs the fields.
func (o *object) into(fields ...string) func([]byte) error {
	return func(reply []byte) error {
		*o = nil
		if err := json.Unmarshal(reply, o); err != nil {
			return err
		}
		return o.need(fields...)
	}
}

type list []object

// into returns a check that keeps the reply in l, and needs the fields in every item.
func (l *list) into(fields ...string) func([]byte) error {
	return func(reply []byte) error {
		*l = nil
		if err := json.Unmarshal(reply, l); err != nil {
			return err
		}
		if *l == nil {
			return errors.New("the reply is null, not a list")
		}
		return l.need(fields...)
	}
}

func (l list) need(fields ...string) error {
	for _, item := range l {
		if err := item.need(fields...); err != nil {
			return err
		}
	}
	return nil
}

// page returns a check for one page of market data: lists by name under key, and a way to go on.
func page(key string, fields ...string) func([]byte) error {
	return func(reply []byte) error {
		var body object
		if err := body.into()(reply); err != nil {
			return err
		}
		if string(body["next_page_token"]) == `""` {
			return errors.New("next_page_token is empty, which never ends")
		}
		if body[key] == nil { // null is Alpaca's way to say that there is nothing
			return body.need(key)
		}
		var lists map[string]list
		err := json.Unmarshal(body[key], &lists)
		for _, items := range lists {
			if err == nil {
				err = items.need(fields...)
			}
		}
		return err
	}
}

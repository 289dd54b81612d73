package alpaca

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/shopspring/decimal"
)

// object is a JSON object as it came, so that a missing field can be told from a zero.
type object map[string]json.RawMessage

func (o object) has(field string) bool {
	value := string(o[field])
	return value != "" && value != "null" && value != `""`
}

func (o object) isTrue(field string) bool { return string(o[field]) == "true" }

// text returns a field that is a string, or else "".
func (o object) text(field string) (text string) {
	_ = json.Unmarshal(o[field], &text)
	return text
}

// number returns a field that is a number, with or without quotes.
func (o object) number(field string) decimal.NullDecimal {
	const maxExponent = 50 // arithmetic on 1e999999999 would never end
	value, err := decimal.NewFromString(strings.Trim(string(o[field]), `"`))
	if err != nil || value.Exponent() > maxExponent || value.Exponent() < -maxExponent {
		return decimal.NullDecimal{}
	}
	return decimal.NewNullDecimal(value)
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
		if err := decodeLeniently(reply, l); err != nil {
			return err
		}
		if *l == nil {
			return errors.New("the reply is not a list")
		}
		for _, item := range *l {
			if err := item.need(fields...); err != nil {
				return err
			}
		}
		return nil
	}
}

// decodeLeniently is json.Unmarshal, except that a value of the wrong type is only left at zero.
func decodeLeniently[T any](reply []byte, into *T) error {
	err := json.Unmarshal(reply, into)
	if _, wrongType := errors.AsType[*json.UnmarshalTypeError](err); wrongType {
		return nil
	}
	return err
}

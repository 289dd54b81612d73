package report

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Section is a part of a result, for a terminal or a page. Any of its parts may be empty.
type Section struct {
	Title string
	Intro []string // paragraphs
	Table Table
	Prose []string // paragraphs that say what the table means
	Code  string
}

// Text lays sections out for a terminal.
func Text(sections ...Section) string {
	var parts []string
	for _, section := range sections {
		blocks := slices.Clone(section.Intro)
		if len(section.Table.Rows) > 0 {
			blocks = append(blocks, section.Table.String())
		}
		blocks = append(blocks, section.Prose...)
		if section.Code != "" {
			blocks = append(blocks, strings.TrimSpace(section.Code))
		}
		text := section.Title + "\n" + strings.Join(blocks, "\n\n")
		if text = strings.Trim(text, "\n"); text != "" {
			parts = append(parts, text)
		}
	}
	return strings.Join(parts, "\n\n")
}

// Sentence gives a message a capital and a full stop.
func Sentence(message string) string {
	if message == "" {
		return ""
	}
	first, size := utf8.DecodeRuneInString(message)
	return string(unicode.ToUpper(first)) + strings.TrimSuffix(message[size:], ".") + "."
}

package journal

import (
	"fmt"

	"github.com/ccsls/ccsls/internal/books"
	"github.com/ccsls/ccsls/strategy"
)

// Moves returns what the stage means to a books.Runner.
func (s *Stage) Moves() []books.Move {
	moves := make([]books.Move, len(s.Pairs))
	for i, pair := range s.Pairs {
		moves[i].Returns, moves[i].Days, moves[i].Skip = pair.Returns, pair.Days, !pair.Moved
	}
	return moves
}

// lagged returns the books whose law looks back at earlier gains.
func (id *Identity) lagged() (indices []int) {
	for i, book := range id.Books {
		if book.Delay+book.Memory > 0 {
			indices = append(indices, i)
		}
	}
	return indices
}

func (j *Journal) storeGains(s *session, stage *Stage) {
	lagged := j.Identity.lagged()
	for i, pair := range stage.Pairs {
		if !pair.Moved || len(lagged) == 0 {
			continue
		}
		s.exec("INSERT INTO gains VALUES (*)", i, pair.Stages, packed(func(p *packer) {
			for _, book := range lagged {
				p.legs(&pair.Books[book].State.Gains)
			}
		}))
	}
}

// Saved returns what books.ResumeRunner needs to carry on from the record last, as [pair][book].
// Its cost depends on the books' delay and memory, not on the journal's age.
func (j *Journal) Saved(last *Stage) ([][]books.Saved, error) {
	saved := make([][]books.Saved, len(last.Pairs))
	for i, pair := range last.Pairs {
		saved[i] = make([]books.Saved, len(pair.Books))
		for book, part := range pair.Books {
			saved[i][book].State = part.State
		}
	}
	lagged := j.Identity.lagged()
	if len(lagged) == 0 {
		return saved, nil
	}
	return saved, j.read(func(s *session) {
		for i, pair := range last.Pairs {
			j.recall(s, i, pair.Stages, lagged, saved[i])
		}
	})
}

// recall fills in the earlier gains of one pair's lagged books, after it has taken some stages.
func (j *Journal) recall(s *session, pair, stages int, lagged []int, saved []books.Saved) {
	needed := 0
	for _, i := range lagged {
		book := j.Identity.Books[i]
		sinceRestart := saved[i].State.Age - 1
		needed = max(needed, min(book.Delay+book.Memory, sinceRestart))
	}
	unpack := packed(func(p *packer) {
		for _, book := range lagged {
			var legs strategy.Legs
			p.legs(&legs)
			saved[book].Earlier = append(saved[book].Earlier, legs)
		}
	})
	found := 0
	s.each("SELECT legs FROM gains WHERE pair = ? AND stage BETWEEN ? AND ? ORDER BY stage",
		row{unpack}, func() { found++ }, pair, stages-needed, stages-1)
	if found != needed {
		s.fail(fmt.Errorf("pair %d lacks the gains of an earlier stage", pair+1))
	}
}

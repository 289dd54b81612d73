package fetch

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ccsls/ccsls/internal/input/prices"
	"github.com/ccsls/ccsls/internal/testkit/rig"
	"github.com/ccsls/ccsls/internal/trading/fakealpaca"
)

// market has 50 days of prices, across a change of the clocks, and stands in the middle of the
// 51st. A split 2 for 1 on the second day. Its pages are small.
func market(t *testing.T) (*rig.Rig, Request) {
	r := rig.New(t, rig.Simple)
	r.Sim.Change(func(c *fakealpaca.Conditions) { c.PageSize = 7 })
	r.Sim.AddSplit("A", r.Sessions[1].Open, 2)
	for day := range 51 {
		r.NextSlot()
		r.Price([]float64{200, 101}[min(day, 1)], float64(50+day))
	}
	r.Sim.AddBar("A", r.Sim.Now(), 999)
	r.Wait(30 * time.Second)
	return r, Request{Symbols: []string{"A", "B"}, Folder: t.TempDir(), Feed: "iex", Progress: io.Discard}
}

func TestFilesAreAdjustedFinishedAndReadable(t *testing.T) {
	for minutes, want := range map[bool][3]string{false: {"2026-03-02", "2026-05-08"}, true: {"2026-03-02T15:49:00-05:00", "2026-05-11T15:49:00-04:00"}} {
		r, request := market(t)
		request.Minutes, request.FromDate = minutes, "2026-01-31"
		result, err := Run(t.Context(), r.Client(), request)
		r.Check(err)
		pair, err := prices.LoadPair([]string{result.Files[0].Path, result.Files[1].Path}, prices.Options{})
		r.Check(err)
		rows := map[bool]int{false: 50, true: 51}[minutes]
		a := result.Files[0]
		if a.From != want[0] || a.To != want[1] || a.Rows != rows || pair.Len() != rows || pair.Symbols != [2]string{"A", "B"} || pair.Quote(0).Prices != [2]float64{100, 50} {
			t.Errorf("%+v, read as %v from %v", a, pair.Summary(), pair.Quote(0))
		}
	}
}

func TestAFailureLeavesNoHalfFileAndKeepsTheOldOne(t *testing.T) {
	r, request := market(t)
	old := filepath.Join(request.Folder, "A.csv")
	r.Check(os.WriteFile(old, []byte("old"), 0o600))
	if _, err := Run(t.Context(), r.Client(), request); err == nil || !strings.Contains(err.Error(), "--force") {
		t.Errorf("with a file in the way: %v", err)
	}
	request.Replace = true
	r.Network = func(request *http.Request) (*http.Response, error) {
		if request.URL.Query().Has("page_token") {
			return nil, io.ErrUnexpectedEOF
		}
		return r.Serve(request), nil
	}
	_, err := Run(t.Context(), r.Client(), request)
	files, _ := os.ReadDir(request.Folder)
	if kept, _ := os.ReadFile(old); err == nil || len(files) != 1 || string(kept) != "old" {
		t.Errorf("%v left %v", err, files)
	}
}

package prices

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"

	"github.com/ccsls/ccsls/internal/testkit/reference"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// archive makes a zip archive of names, each followed by its content.
func archive(members ...string) string {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	for i := 0; i < len(members); i += 2 {
		must(io.WriteString(must(w.Create(members[i])), members[i+1]))
	}
	must(0, w.Close())
	return packed.String()
}

type sheet struct {
	name string
	rows [][]any
}

func date(day int) time.Time { return time.Date(2024, 1, day, 0, 0, 0, 0, time.UTC) }

var (
	koRows  = [][]any{{"Exported", date(31)}, {}, {"Date", "Close", "Note"}, {date(12), 10.5, "a, \"b\"\nc"}, {date(15), 11.25}}
	pepRows = [][]any{{"Close", "Stamp"}, {20, date(12)}, {21, date(15)}}
)

// workbook shows the second column with no decimals, as a check that the stored number is read.
func workbook(from1904 bool, sheets ...sheet) string {
	book := excelize.NewFile() // whose first sheet stays empty
	must(0, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
	for _, s := range sheets {
		must(book.NewSheet(s.name))
		for i, cells := range s.rows {
			must(0, book.SetSheetRow(s.name, fmt.Sprint("A", i+1), &cells))
		}
		if format, ok := map[string]int{"KO": 1, "Percent": 9}[s.name]; ok {
			must(0, book.SetCellStyle(s.name, "B2", "B5", must(book.NewStyle(&excelize.Style{NumFmt: format}))))
		}
	}
	return must(book.WriteToBuffer()).String()
}

type bar struct {
	Ticker string   `parquet:"ticker,dict"`
	Date   int32    `parquet:"date,date"`
	Close  *float32 `parquet:"close,optional,snappy"`
}

var bars = []bar{{"KO", 19734, new(float32(10.1))}, {"KO", 19737, new(float32(11.25))}, {"KO", 19738, nil}}

func parquetOf[T any](rows []T, options ...parquet.WriterOption) string {
	var file bytes.Buffer
	must(0, parquet.Write(&file, rows, options...))
	return file.String()
}

func TestContainers(t *testing.T) {
	type stamped struct {
		Close int64 `parquet:"Close,decimal(2:18)"`
		Last  []float64
		Index time.Time `parquet:"__index_level_0__,timestamp(nanosecond)"`
	}
	tokyo := []stamped{{1050, []float64{1, 2}, date(12).Add(-9 * time.Hour)}, {1125, nil, date(15).Add(-9 * time.Hour)}}
	two := workbook(false, sheet{"KO", koRows}, sheet{"PEP", pepRows})
	const pep = "2024-01-12 20, 2024-01-15 21"
	for _, c := range []struct {
		name, file    string
		format        Format
		want, warning string
	}{
		{name: "zip", file: archive("README.txt", "Notes", "__MACOSX/._KO.csv", "", "data/KO.csv", plain), want: twoDays},
		{name: "--member", file: archive("data/KO.csv", plain, "data/PEP.csv", "x"), format: Format{Member: "ko.csv"}, want: twoDays},
		{name: "gzip in zip", file: archive("KO.csv.gz", zipped(plain)), want: twoDays},
		{name: "workbook", file: workbook(false, sheet{"Notes", [][]any{{"Source", "a vendor"}}}, sheet{"KO", koRows}), want: twoDays},
		{name: "workbook from 1904", file: workbook(true, sheet{"KO", koRows}), want: twoDays},
		{name: "--sheet", file: two, format: Format{Sheet: "pep"}, want: pep},
		{name: "workbook in zip", file: archive("a.xlsx", two), format: Format{Sheet: "PEP"}, want: pep},
		{name: "percent cells", file: workbook(false, sheet{"Percent", [][]any{{"Date", "KO"}, {date(12), 0.25}}}), format: Format{Returns: "percent"}, want: "KO: 2024-01-11 100, 2024-01-12 125"},
		{name: "Parquet", file: parquetOf(bars, parquet.MaxRowsPerRowGroup(1)), want: "KO: 2024-01-12 10.1, 2024-01-15 11.25", warning: "1 row with no price"},
		{name: "Parquet from pandas", file: parquetOf(tokyo, parquet.KeyValueMetadata("pandas", `{"metadata": {"timezone": "Asia/Tokyo"}}`)), want: twoDays},
	} {
		t.Run(c.name, func(t *testing.T) {
			f, err := readText(c.file, c.format)
			if err != nil {
				t.Fatal(err)
			}
			checkFile(t, f, c.want, c.warning)
		})
	}
}

// withSheet replaces the XML of a workbook's first sheet.
func withSheet(book, xml string) string {
	var members []string
	for _, part := range must(zip.NewReader(strings.NewReader(book), int64(len(book)))).File {
		content := string(must(io.ReadAll(must(part.Open()))))
		if part.Name == "xl/worksheets/sheet1.xml" {
			content = xml
		}
		members = append(members, part.Name, content)
	}
	return archive(members...)
}

// withFalseLength makes the Snappy block that holds "marker" claim to unpack to 2 GB.
func withFalseLength(file string) string {
	at := strings.Index(file, "marker") - len("....") - 2 // before the text's length, and the block's length and tag
	return file[:at] + "\xfe\xff\xff\xff\x07" + file[at+5:]
}

func TestContainersRefused(t *testing.T) {
	type repeated struct {
		Date  int32  `parquet:"date,date,dict,zstd"`
		Close int32  `parquet:"close,dict,zstd"`
		Note  string `parquet:"note,dict,snappy"`
	}
	two, huge := workbook(false, sheet{"KO", koRows}, sheet{"PEP", pepRows}), strings.Repeat(" ", 33<<20)
	for want, file := range map[string]string{
		"2 sheets (KO, PEP): choose one with --sheet":           two,
		"2 members (KO.csv, PEP.csv): choose one with --member": archive("KO.csv", plain, "PEP.csv", plain),
		"no member":                 archive(),
		"no sheet":                  workbook(false),
		"archives within archives":  zipped(zipped(zipped(zipped(plain)))),
		"damaged or cut short (zip": two[:len(two)/2],
		"sheet1.xml has no end":     withSheet(two, "<worksheet><sheetData><row>"),
		"magic footer":              parquetOf(bars)[:100],
	} {
		if _, err := readText(file, Format{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
	for name, file := range map[string]string{
		"zip": archive("KO.csv", plain+huge), "workbook": withSheet(two, huge),
		"Parquet page": withFalseLength(parquetOf([]repeated{{19734, 10, "marker"}}, parquet.DataPageVersion(1))),
		"Parquet":      parquetOf(slices.Repeat([]repeated{{19734, 10, huge[:1<<16]}}, 2000)),
	} {
		if _, err := readText(file, Format{}); !strings.Contains(fmt.Sprint(err), "200 times its size") {
			t.Errorf("a %s that unpacks to too much: the error is %v", name, err)
		}
	}
}

func TestPartsOfOneFileMakeAPair(t *testing.T) {
	t.Chdir(t.TempDir())
	must(0, os.WriteFile("a.xlsx", []byte(workbook(false, sheet{"KO", koRows}, sheet{"PEP", pepRows})), 0o600))
	pair := must(LoadPair([]string{"a.xlsx", "a.xlsx"}, Options{Formats: []Format{{Sheet: "KO"}, {Sheet: "PEP"}}}))
	if got := fmt.Sprint(pair.Symbols, pair.Quote(1).Prices); got != "[KO PEP] [11.25 21]" {
		t.Errorf("got %s", got)
	}
}

func TestParquetThatPandasWrote(t *testing.T) {
	file := must(ReadFile(reference.Path(t, "data/containers/pandas.parquet"), Options{}))
	if s := file.Series[0]; s.Symbol != "AAPL" || s.Len() != 8 || s.Daily {
		t.Errorf("got %s", contents(file))
	}
}

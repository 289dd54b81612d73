package chart

// Heat is a grid of values, shaded by size. The chart's axes name its columns and rows.
type Heat struct {
	Columns, Rows []string
	Values        [][]float64 // by row, then column; NaN where there is none
	Unit          Unit
}

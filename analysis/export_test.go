package analysis

// Paint lets the tests outside the package turn strokes into marks.
var Paint = paint

package graphfile

// An update sequence has a comment "# N M", and then "1 u v" for each insert
// and "0 u v" for each delete. Published files get N and M wrong, so they are
// not checked.

func isSeq(s *sample) bool {
	counts := s.firstComment()
	marked := s.named(".seq") || len(counts) == 2 && allCounts(counts) && s.comments[0][0] == '#'
	return marked && share(s.rows, func(r row) bool {
		return len(r.cells) >= 3 && (r.cells[0] == "0" || r.cells[0] == "1")
	}) >= most
}

func openSeq(s *sample, o Options) (parser, string, error) {
	t := newTable(columns{op: 0, u: 1, v: 2, time: none}, max(usualWidth(s.rows), 3))
	t.time = findTime(s.rows, t, o)
	return t.open(o)
}

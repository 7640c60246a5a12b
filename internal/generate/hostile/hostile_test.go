package hostile

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"testing"
)

func TestEveryUpdateChangesTheGraph(t *testing.T) {
	const updates = 220_000 // past the building of every first graph
	for _, kind := range Kinds() {
		t.Run(kind.Name, func(t *testing.T) {
			t.Parallel()
			lines := strings.Split(strings.TrimSpace(written(t, kind, 1, updates)), "\n")
			var vertices, count, deletes int
			if _, err := fmt.Sscanf(lines[0], "# %d %d", &vertices, &count); err != nil || count != updates || len(lines) != updates+1 {
				t.Fatalf("header %q before %d lines: %v", lines[0], len(lines)-1, err)
			}
			present := map[[2]int]bool{}
			for _, line := range lines[1:] {
				fields := strings.Fields(line)
				u, _ := strconv.Atoi(fields[1])
				v, _ := strconv.Atoi(fields[2])
				key, insert := [2]int{min(u, v), max(u, v)}, fields[0] == "1"
				if u == v || key[0] < 0 || key[1] >= vertices || present[key] == insert {
					t.Fatalf("%q is out of range or changes nothing", line)
				}
				if present[key] = insert; !insert {
					deletes++
				}
			}
			if deletes == 0 {
				t.Error("no deletes")
			}
		})
	}
}

func TestTheSeedDecidesTheStream(t *testing.T) {
	kind := Kind{"band", false, band}
	first := written(t, kind, 1, 1000)
	if first != written(t, kind, 1, 1000) || first == written(t, kind, 2, 1000) {
		t.Error("streams must be equal exactly when their seeds are")
	}
}

func written(t *testing.T, kind Kind, seed uint64, updates int) string {
	t.Helper()
	var out bytes.Buffer
	if err := kind.Write(&out, seed, updates); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

//go:build unix

package integration

import (
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
	"testing"

	"coppice/client"
	"coppice/integration/audit"
	"coppice/integration/harness"
)

// The ids hold what joins the colours of shards, and what JSON escapes.
func awkwardID(i int) string { return fmt.Sprintf(`%d,"é": @`, i) }

func TestIDColoursComeAndGoWithTheDensity(t *testing.T) {
	t.Parallel()
	for name, shards := range map[string]int{"whole": 1, "split": 2} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const vertices = 40
			d := harness.New(t)
			d.Shards, d.SplitGraph = shards, shards > 1
			d.CreateInputs(1)
			p := d.Start("--id-colours").AwaitReady()
			config := configOf(d)
			config.HTTP = p.URL()
			c, ctx := dialWith(t, config)

			var ids []string
			var path, fill, thin []client.Event
			sparse, dense := map[audit.Pair]bool{}, map[audit.Pair]bool{}
			for i := range vertices {
				v := awkwardID(i)
				for j, u := range ids {
					if dense[audit.PairOf(u, v)] = true; j == i-1 {
						path, sparse[audit.PairOf(u, v)] = append(path, client.Insert(u, v)), true
					} else {
						fill, thin = append(fill, client.Insert(u, v)), append(thin, client.Delete(u, v))
					}
				}
				ids = append(ids, v)
			}
			want := func(edges map[audit.Pair]bool, byID bool, events ...client.Event) {
				t.Helper()
				harness.Must(t, c.Send(ctx, events...))
				harness.Must(t, c.Sync(ctx))
				verified(t, d) // the answers that were cached before
				colours, err := c.ImplicitColours(ctx, ids...)
				wantColouring(t, edges, colours, err)
				var answer struct {
					Colours map[string]struct{ Implicit string }
				}
				p.Get("/v1/colours?"+url.Values{"v": ids}.Encode(), &answer)
				for id, colour := range colours {
					if strings.HasSuffix(colour, "@"+url.QueryEscape(id)) != byID || answer.Colours[id].Implicit != colour {
						t.Fatalf("%q has %q, and %q over HTTP; want its id: %v", id, colour, answer.Colours[id].Implicit, byID)
					}
				}
			}
			want(sparse, false, path...)
			want(dense, true, fill...)
			want(sparse, false, thin...)
			want(dense, true, fill...)
			verified(t, d)
			if shards > 1 {
				return
			}

			cached := awaitCached(d, p, vertices)
			p.Stop()
			vandal{d, t, 0}.redis("HSET", "implicit", ids[0], cached[ids[1]])
			if failed := verify(t, d).Expect(1); !strings.Contains(failed.Stdout()+failed.Stderr(), "colours by id") {
				t.Errorf("verify says %s", failed.Stderr())
			}
			p = d.Start().AwaitReady()
			p.Await(func() error {
				cached := slices.Collect(maps.Values(d.ReadRedis().Implicit))
				if len(cached) != vertices || strings.Contains(strings.Join(cached, ""), "@") {
					return fmt.Errorf("without the flag, Redis caches %q", cached)
				}
				return nil
			})
			verified(t, d)
		})
	}
}

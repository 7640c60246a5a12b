package size

import (
	"context"
	"io"

	"coppice/cmd/benchmark/testbed"
	"coppice/cmd/benchmark/versus"
)

// Restore has each build drain events and save its own checkpoint. It then restarts them in turn,
// and returns the seconds from each start to the first answer to a query. The file is likely still cached.
func Restore(ctx context.Context, bed *testbed.Testbed, builds []versus.Build, rounds int, events Events) (versus.Figure, error) {
	source := bed.Deploy(builds[0])
	defer source.Remove(ctx)
	lines, pipe := io.Pipe()
	defer lines.Close()
	go func() { pipe.CloseWithError(writeLines(pipe, events)) }()
	input, _, err := source.Send(ctx, "-", lines)
	if err != nil {
		return nil, err
	}
	deployments := make([]testbed.Deployment, len(builds))
	for i, build := range builds {
		deployments[i] = bed.Deploy(build)
		defer deployments[i].Remove(ctx)
		if _, err := deployments[i].Drain(ctx, input); err != nil {
			return nil, err
		}
	}
	runs, err := versus.Alternate(deployments, rounds, func(d testbed.Deployment) (seconds float64, err error) {
		err = d.Serve(ctx, func(_ context.Context, s *testbed.Service) error {
			seconds = s.StartUp.Seconds()
			return nil
		}, "--input", input.Topic)
		return seconds, err
	})
	return versus.Figure(runs), err
}

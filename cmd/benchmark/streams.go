package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"coppice/internal/cli"
	"coppice/internal/event"
	"coppice/internal/event/graphfile"
	"coppice/internal/graph"
)

const realStreamsUsage = "also measure the .seq files in this `folder`, except those named hard-*"

// realStreams returns the real streams in a folder, and then the files.
func realStreams(folder string, files []string) ([]string, error) {
	if folder == "" {
		if len(files) == 0 {
			return nil, cli.Usagef("give --streams or a file")
		}
		return files, nil
	}
	paths, err := filepath.Glob(filepath.Join(folder, "*.seq"))
	if err != nil {
		return nil, err
	}
	paths = slices.DeleteFunc(paths, func(path string) bool { return strings.HasPrefix(filepath.Base(path), "hard-") })
	if len(paths) == 0 {
		return nil, fmt.Errorf("%s holds no real stream (*.seq)", folder)
	}
	return append(paths, files...), nil
}

func streamName(path string) string {
	return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
}

// loadedStream is a file's events, in memory.
type loadedStream struct {
	names  graph.Names
	events []numberedEvent
}

type numberedEvent struct {
	op   event.Op
	u, v graph.Vertex
}

func loadStream(ctx context.Context, path string) (*loadedStream, error) {
	reader, err := graphfile.Open(path, graphfile.Options{})
	if err != nil {
		return nil, err
	}
	defer func() { _ = reader.Close() }()
	var s loadedStream
	for ctx.Err() == nil {
		switch e, err := reader.Next(); {
		case err == nil && e.Op == event.DeleteVertex:
			return nil, fmt.Errorf("%s deletes the vertex %s, and the benchmarks take only inserts and deletes of edges", path, event.Excerpt(e.U))
		case err == nil:
			s.events = append(s.events, numberedEvent{e.Op, s.names.Intern(e.U), s.names.Intern(e.V)})
		case !errors.Is(err, io.EOF):
			return nil, err
		case len(s.events) == 0:
			return nil, fmt.Errorf("%s holds no events", path)
		default:
			return &s, nil
		}
	}
	return nil, ctx.Err()
}

func (s *loadedStream) event(i int) event.Event {
	e := s.events[i]
	return event.Event{Op: e.op, U: s.names.Name(e.u), V: s.names.Name(e.v)}
}

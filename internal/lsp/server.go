// Package lsp is the language server: diagnostics, completion, hover, definitions and formatting, from the same
// declarations as `explain`. It runs no stage, starts no program and reaches no provider. It may import the engine,
// pipeline, schemas and backends.
package lsp

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"sync"

	"github.com/sourcegraph/jsonrpc2"

	"github.com/qplumb/qplumb/internal/version"
)

type server struct {
	// changed wakes the checker, and exit ends the session.
	changed, exit chan struct{}

	mutex sync.Mutex
	open  desk
	// latest is the path that was edited last, which is checked first.
	latest                string
	stopCheck             context.CancelFunc
	initialized, shutDown bool
}

type pipes struct {
	io.Reader
	io.Writer
}

func (pipes) Close() error { return nil }

// Serve answers one client until it exits or hangs up. It fails if that was not after a shutdown request.
func Serve(ctx context.Context, in io.Reader, out io.Writer) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	s := &server{changed: make(chan struct{}, 1), exit: make(chan struct{}, 1), open: desk{}, stopCheck: func() {}}
	conn := jsonrpc2.NewConn(ctx, jsonrpc2.NewBufferedStream(pipes{in, out}, jsonrpc2.VSCodeObjectCodec{}),
		jsonrpc2.HandlerWithError(s.handle).SuppressErrClosed())
	go s.keepChecking(ctx, conn)
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-conn.DisconnectNotify():
	case <-s.exit:
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if !s.shutDown {
		return errors.New("the editor left without asking the server to shut down")
	}
	return nil
}

func signal(channel chan<- struct{}) {
	select {
	case channel <- struct{}{}:
	default:
	}
}

// handle takes messages one at a time, so that a request sees every edit before it.
func (s *server) handle(ctx context.Context, conn *jsonrpc2.Conn, request *jsonrpc2.Request) (result any, err error) {
	const notInitialized = -32002
	s.mutex.Lock()
	defer s.mutex.Unlock()
	defer func() {
		if cause := recover(); cause != nil {
			result, err = nil, &jsonrpc2.Error{Code: jsonrpc2.CodeInternalError, Message: fmt.Sprint("a fault in qplumb: ", cause)}
		}
	}()
	switch {
	case request.Method == "exit":
		signal(s.exit)
		return nil, nil
	case request.Method == "initialize":
		s.initialized = true
		return map[string]any{"capabilities": capabilities, "serverInfo": map[string]string{"name": "qplumb", "version": version.Short()}}, nil
	case !s.initialized:
		return nil, &jsonrpc2.Error{Code: notInitialized, Message: "send initialize first"}
	case s.shutDown:
		return nil, &jsonrpc2.Error{Code: jsonrpc2.CodeInvalidRequest, Message: "the server is shut down"}
	case request.Method == "shutdown":
		s.shutDown = true
		return nil, nil
	}
	var p parameters
	if request.Params != nil {
		if err := json.Unmarshal(*request.Params, &p); err != nil {
			return nil, &jsonrpc2.Error{Code: jsonrpc2.CodeInvalidParams, Message: err.Error()}
		}
	}
	if request.Notif {
		return nil, s.note(ctx, conn, request.Method, p)
	}
	answer, known := requests[request.Method]
	if !known {
		return nil, &jsonrpc2.Error{Code: jsonrpc2.CodeMethodNotFound, Message: "there is no method " + request.Method}
	}
	if d := s.open[pathOf(p.TextDocument.URI)]; d != nil {
		return answer(s.open.query(d, d.offset(p.Position))), nil
	}
	return nil, nil
}

var requests = map[string]func(*query) any{
	"textDocument/completion": func(q *query) any { return q.complete() },
	"textDocument/hover":      func(q *query) any { return q.hover() },
	"textDocument/definition": func(q *query) any { return q.definition() },
	"textDocument/formatting": func(q *query) any { return q.document.format() },
}

// note takes in a notification, and has the open files checked again if it may have changed anything.
func (s *server) note(ctx context.Context, conn *jsonrpc2.Conn, method string, p parameters) (err error) {
	uri, path := p.TextDocument.URI, pathOf(p.TextDocument.URI)
	switch d := s.open[path]; {
	case method == "textDocument/didOpen":
		s.open[path] = newDocument(uri, path, p.TextDocument.Text, p.TextDocument.Version)
	case method == "textDocument/didChange" && d != nil:
		for _, change := range p.ContentChanges {
			if at := change.Range; at != nil {
				change.Text = d.text[:d.offset(at.Start)] + change.Text + d.text[max(d.offset(at.Start), d.offset(at.End)):]
			}
			d = newDocument(uri, path, change.Text, p.TextDocument.Version)
		}
		s.open[path] = d
	case method == "textDocument/didClose" && d != nil:
		delete(s.open, path)
		err = publish(ctx, conn, d, nil)
	case method != "textDocument/didSave" && method != "workspace/didChangeWatchedFiles":
		return nil
	}
	s.latest = path
	s.stopCheck()
	signal(s.changed)
	return err
}

// keepChecking works beside the requests, which therefore never wait for a large experiment. An edit abandons the check in hand.
func (s *server) keepChecking(ctx context.Context, conn *jsonrpc2.Conn) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.changed:
		}
		round, stop := context.WithCancel(ctx)
		s.mutex.Lock()
		open, latest := maps.Clone(s.open), s.latest
		s.stopCheck = stop
		select {
		case <-s.changed: // this round has that edit too
		default:
		}
		s.mutex.Unlock()
		others := slices.DeleteFunc(slices.Sorted(maps.Keys(open)), func(path string) bool { return path == latest })
		for _, path := range append([]string{latest}, others...) {
			if d := open[path]; d != nil && round.Err() == nil {
				found := open.check(round, d)
				if s.mutex.Lock(); round.Err() == nil {
					_ = publish(ctx, conn, d, found) // it fails only once the client has gone
				}
				s.mutex.Unlock()
			}
		}
		stop()
	}
}

func publish(ctx context.Context, conn *jsonrpc2.Conn, d *document, found []diagnostic) error {
	return conn.Notify(ctx, "textDocument/publishDiagnostics", publication{d.uri, d.version, append([]diagnostic{}, found...)})
}

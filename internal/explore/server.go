package explore

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"time"

	"gtsne/internal/base/fault"
)

// A request holds at most two selections, at a bit for each cell in base 64, and this many bytes more.
const spareBytes = 256 << 10

// Server serves one session on 127.0.0.1.
type Server struct {
	listener net.Listener
	guard    *guard
}

// Listen takes a port, or any free one if that is zero.
func Listen(ctx context.Context, port int) (*Server, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp4", fmt.Sprint("127.0.0.1:", port))
	if err != nil {
		return nil, fault.Input("%w; choose another --port, or leave it out", err)
	}
	return &Server{listener, newGuard()}, nil
}

// Address returns the page's, with the token.
func (s *Server) Address() string {
	return fmt.Sprintf("http://%s/%s/", s.listener.Addr(), s.guard.token)
}

// Ticket returns an address that leads to the page once.
func (s *Server) Ticket() string {
	return fmt.Sprintf("http://%s/%s", s.listener.Addr(), s.guard.ticket)
}

// Close gives up the port.
func (s *Server) Close() { _ = s.listener.Close() }

// Serve answers for a session that has started, until the context ends.
func (s *Server) Serve(ctx context.Context, session *Session) error {
	s.guard.next = session.routes("/" + s.guard.token + "/")
	server := &http.Server{
		Handler: s.guard, ReadHeaderTimeout: 10 * time.Second, MaxHeaderBytes: 64 << 10,
		BaseContext: func(net.Listener) context.Context { return ctx },
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(s.listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	// Names that are being saved get their time.
	defer session.names.lockAll()()
	return server.Close()
}

// exchange is a request about one map.
type exchange struct {
	*Session
	*results
	ctx  context.Context
	w    http.ResponseWriter
	r    *http.Request
	base string
	of   *view
}

func (s *Session) routes(base string) http.Handler {
	mux := http.NewServeMux()
	route := func(method, path string, answer func(exchange) error) {
		mux.HandleFunc(method+" "+base+path, func(w http.ResponseWriter, r *http.Request) {
			e := exchange{Session: s, ctx: r.Context(), w: w, r: r, base: base}
			if err := e.serve(answer); err != nil {
				http.Error(w, err.Error(), statusOf(err))
			}
		})
	}
	route("GET", "{$}", exchange.showPage)
	route("GET", "maps/{map}/{$}", exchange.showPage)
	route("GET", "maps/{map}/names", exchange.laterNames)
	for path, answer := range map[string]func(exchange) error{
		"gene": asked(exchange.gene), "dots": asked(exchange.dots), "markers": asked(exchange.markers),
		"name": asked(exchange.name), "undo": asked(exchange.undo), "map": exchange.makeMap,
		"command": asked(exchange.copyCommand), "pipeline": asked(exchange.pipeline),
	} {
		route("POST", "maps/{map}/"+path, answer)
	}
	return mux
}

func (e exchange) serve(answer func(exchange) error) (err error) {
	number := e.r.PathValue("map")
	if number == "" {
		number = "0"
	}
	if e.of, err = e.view(number); err != nil {
		return err
	}
	if e.isUpToDate() {
		return e.send(nil)
	}
	if e.results, err = e.load(e.ctx, e.of, nil); err != nil {
		return err
	}
	return answer(e)
}

func statusOf(err error) int {
	if _, large := errors.AsType[*http.MaxBytesError](err); large {
		return http.StatusRequestEntityTooLarge
	}
	if errors.Is(err, fault.ErrInput) {
		return http.StatusBadRequest
	}
	return http.StatusInternalServerError
}

// asked reads a question of its own type, and sends the answer.
func asked[Question any](answer func(exchange, Question) (any, error)) func(exchange) error {
	return func(e exchange) error {
		var question Question
		if err := e.receive(&question); err != nil {
			return err
		}
		value, err := answer(e, question)
		if err != nil {
			return err
		}
		return e.send(value)
	}
}

func (e exchange) receive(question any) error {
	body := http.MaxBytesReader(e.w, e.r.Body, spareBytes+int64(e.ids.Len())/3)
	decoder := json.NewDecoder(body)
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(question); err != nil {
		return fault.Input("the request cannot be read: %w", err)
	}
	// Only at the body's end does the server begin to notice that a page has hung up.
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return fault.Input("the request goes on after its end")
	}
	return nil
}

func (e exchange) send(value any) error {
	e.w.Header().Set("Content-Type", "application/json")
	return json.NewEncoder(e.w).Encode(value)
}

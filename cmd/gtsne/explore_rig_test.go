//go:build unix

package main

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"
)

// blood is the number of cells in blood.csv. Cell i is of bloodTypes[i%4], and stimulated if i/4 is odd.
const blood = 320

var bloodTypes = []string{"CD4 T", "CD8 T", "B", "<img src=x>"}

// bloodFlags give three clusters, of which the T cells are the first.
var bloodFlags = []string{"blood.csv", "--counts", "--resolution", "0.1", "--perplexity", "15"}

// writeBlood writes counts in a new working directory. Thirty genes mark each of T, B and the last type, ten tell the
// T cells apart, and ISG15 marks the stimulated.
func writeBlood(t *testing.T) {
	t.Chdir(t.TempDir())
	genes := make([]string, 120)
	for j := range genes {
		genes[j] = fmt.Sprint([]string{"T", "B", "M", "CD8-"}[j/30], j%30)
	}
	genes[119] = "ISG15"
	random, text := rand.New(rand.NewPCG(5, 6)), new(bytes.Buffer)
	fmt.Fprintf(text, "barcode,kind,condition,%s\n", strings.Join(genes, ","))
	for i := range blood {
		fmt.Fprintf(text, "cell-%d,%s,%s", i, bloodTypes[i%4], []string{"control", "stimulated"}[i/4%2])
		for j := range genes {
			count := random.IntN(2)
			switch {
			case j == 119:
				count = i / 4 % 2 * (1 + random.IntN(2))
			case j/30 == max(0, i%4-1), j/10 == 9 && i%4 == 1:
				count += 3 + random.IntN(6)
			}
			fmt.Fprint(text, ",", count)
		}
		text.WriteByte('\n')
	}
	must(t, os.WriteFile("blood.csv", text.Bytes(), 0o666))
	t.Setenv("GTSNE_CACHE", "cache")
}

// explorer is a gtsne explore of the test's own, and a client that asks what its page would.
type explorer struct {
	*testing.T
	process *exec.Cmd
	address string
}

func startExplorer(t *testing.T, args ...string) explorer {
	t.Helper()
	e := explorer{T: t, process: exec.Command("gtsne", append([]string{"explore", "--no-open"}, args...)...)}
	e.process.Stderr = new(bytes.Buffer)
	out, err := e.process.StdoutPipe()
	must(t, err)
	must(t, e.process.Start())
	t.Cleanup(e.kill)
	line, _ := bufio.NewReader(out).ReadString('\n')
	if e.address = strings.TrimSpace(line); !strings.HasPrefix(e.address, "http://127.0.0.1:") {
		e.kill()
		t.Fatalf("the first line is %q\n%s", line, e.process.Stderr)
	}
	return e
}

func (e explorer) kill() {
	_ = e.process.Process.Kill()
	_ = e.process.Wait()
}

// request is a question about a map, as in "0/gene".
func (e explorer) request(path string, question any) *http.Request {
	body, err := json.Marshal(question)
	must(e.T, err)
	request, err := http.NewRequest(http.MethodPost, e.address+"maps/"+path, bytes.NewReader(body))
	must(e.T, err)
	request.Header.Set("Content-Type", "application/json")
	return request
}

// exchange returns a status of zero if there is no answer.
func exchange(request *http.Request) (status int, body string) {
	response, err := new(http.Transport).RoundTrip(request)
	if err != nil {
		return 0, err.Error()
	}
	defer func() { _ = response.Body.Close() }()
	text, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(text)
}

// ask returns the last line of the answer.
func ask[Answer any](e explorer, path string, question any) (answer Answer) {
	e.Helper()
	status, body := exchange(e.request(path, question))
	lines := strings.Split(strings.TrimSpace(body), "\n")
	if status != http.StatusOK || json.Unmarshal([]byte(lines[len(lines)-1]), &answer) != nil {
		e.Fatalf("%s: %d %s", path, status, body)
	}
	return answer
}

func cellsWhere(rows int, test func(row int) bool) []byte {
	bits := make([]byte, (rows+7)/8)
	for row := range rows {
		if test(row) {
			bits[row/8] |= 1 << (row % 8)
		}
	}
	return bits
}

// columnsOf reads a CSV file by the names of its columns.
func columnsOf(t *testing.T, path string) map[string][]string {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	must(t, err)
	columns := map[string][]string{}
	for _, row := range rows[1:] {
		for j, value := range row {
			columns[rows[0][j]] = append(columns[rows[0][j]], value)
		}
	}
	return columns
}

func shell(t *testing.T, line string) {
	t.Helper()
	if out, err := exec.Command("sh", "-c", line).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", line, err, out)
	}
}

package ipc

// table is a FlatBuffers table. Its accessors index a string, so a wrong offset panics and allocates nothing;
// the package's entry points turn that panic into an error.
type table struct {
	buffer string
	at     int
}

func rootTable(buffer []byte) table { return table{buffer: string(buffer)}.follow(0) }

func (t table) present() bool { return t.buffer != "" }

func (t table) signed(at, size int) int64 { return signed(t.buffer[at : at+size]) }

func (t table) follow(at int) table { return table{t.buffer, at + int(t.signed(at, 4))} }

// slot returns where a field lies, or 0 if it is absent.
func (t table) slot(field int) int {
	vtable := t.at - int(t.signed(t.at, 4))
	entry := 4 + 2*field
	if entry >= int(uint16(t.signed(vtable, 2))) {
		return 0
	}
	if offset := int(uint16(t.signed(vtable+entry, 2))); offset != 0 {
		return t.at + offset
	}
	return 0
}

func (t table) integer(field, size int, fallback int64) int64 {
	if at := t.slot(field); at != 0 {
		return t.signed(at, size)
	}
	return fallback
}

func (t table) child(field int) table {
	if at := t.slot(field); at != 0 {
		return t.follow(at)
	}
	return table{}
}

// vector returns where the elements of a vector start and how many there are, all within the buffer.
func (t table) vector(field, elementSize int) (start, count int) {
	v := t.child(field)
	if !v.present() {
		return 0, 0
	}
	start, count = v.at+4, int(t.signed(v.at, 4))
	if count < 0 || count > (len(t.buffer)-start)/elementSize {
		panic(damage("a list in the metadata runs past its end"))
	}
	return start, count
}

func (t table) text(field int) string {
	start, count := t.vector(field, 1)
	return t.buffer[start : start+count]
}

func (t table) children(field int) []table {
	start, count := t.vector(field, 4)
	tables := make([]table, count)
	for i := range tables {
		tables[i] = t.follow(start + 4*i)
	}
	return tables
}

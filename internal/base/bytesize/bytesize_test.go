package bytesize

import "testing"

func TestSetAndString(t *testing.T) {
	for text, want := range map[string]string{
		"0": "0 B", "1.5 gb": "1.5 GB", "4GiB": "4.29 GB", "500M": "500 MB", "999600": "1 MB", "2TB": "2.0 TB",
		"": "", "GB": "", "-1GB": "", "nan": "", "1e30": "", "5 bits": "",
	} {
		var size Size
		if err := size.Set(text); (err != nil) != (want == "") || (err == nil && size.String() != want) {
			t.Errorf("%q: got %v, %v; want %q", text, size, err, want)
		}
	}
}

package pipes

import (
	"fmt"
	"regexp"
	"strings"
)

// A scheme of one letter is a Windows drive.
var scheme = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9+.-]+)://`)

// copiers has a program that copies from and to the URLs of a scheme.
var copiers = map[string]string{
	"s3": "aws s3 cp", "s3a": "aws s3 cp", "gs": "gcloud storage cp", "gcs": "gcloud storage cp",
	"az": "azcopy copy", "abfs": "azcopy copy", "abfss": "azcopy copy", "hdfs": "hdfs dfs -cp",
	"sftp": "scp", "ssh": "scp",
}

// RefuseURL returns an error with a way out if a path is a URL. The message leaves out the rest of the URL, which may
// hold a password or a signature.
func RefuseURL(path string, isOutput bool) error {
	found := scheme.FindStringSubmatch(path)
	if found == nil {
		return nil
	}
	name := strings.ToLower(found[1])
	copier := copiers[name]
	var remedy string
	switch {
	case name == "file":
		remedy = "give the path without file://"
	case isOutput && copier != "":
		remedy = "write a local file and upload it with " + copier + ", or give - and pipe it on"
	case isOutput:
		remedy = "write a local file and upload it, or give - and pipe it on"
	case copier != "":
		remedy = "download it with " + copier + " and give the file's path, or pipe it in and give -"
	default:
		remedy = "download it and give the file's path, or pipe it in, as with curl -fL URL | gtsne embed -"
	}
	return fmt.Errorf("%s://... is a URL, and gtsne reads and writes only local files; %s", found[1], remedy)
}

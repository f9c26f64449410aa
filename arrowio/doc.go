// Package arrowio reads users' tables, and reads and writes artifacts as Arrow IPC and Parquet.
package arrowio

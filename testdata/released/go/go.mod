module gtsne

go 1.26.0

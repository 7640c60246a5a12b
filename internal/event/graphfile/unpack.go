package graphfile

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
)

// An archive of several files is listed before any of it is read, so that no event comes from one
// that is then refused. That takes two passes over a tar file, and a copy of what comes by a pipe.

const (
	zipMagic, emptyZipMagic = "PK\x03\x04", "PK\x05\x06"

	tarMagic       = "ustar"
	tarMagicOffset = 257

	zipEncrypted      = 1 // a flag
	zipBzip2          = 12
	maxArchiveMembers = 10_000
)

var errManyMembers = fmt.Errorf("the archive holds more than the limit of %d files", maxArchiveMembers)

// A member is a file in an archive.
type member struct {
	name string
	size int64
	open func() (io.ReadCloser, error)
}

// archiveKind returns "zip", "tar" or "". It waits for more bytes only if those that have come are no text.
func archiveKind(content *bufio.Reader) string {
	if startsWith(content, zipMagic) || startsWith(content, emptyZipMagic) {
		return "zip"
	}
	head, _ := content.Peek(min(content.Buffered(), tarMagicOffset)) // cannot fail: the bytes are there
	if !bytes.Contains(head, []byte("\x00\x00\x00\x00")) {
		return ""
	}
	if head, err := content.Peek(tarMagicOffset + len(tarMagic)); err == nil && string(head[tarMagicOffset:]) == tarMagic {
		return "tar"
	}
	return ""
}

// startMember reads the one graph file of an archive. The archive came from
// whole, and content is all of it, with any compression taken off.
func (r *Reader) startMember(kind, compression string, whole *meter, content io.Reader) error {
	if r.unpacked {
		return fmt.Errorf("%s: this is a %s archive inside an archive%s", r.name, kind, unpack)
	}
	whole.report = nil // the member has a meter of its own
	m, err := r.findMember(kind, compression, whole, content)
	if err != nil {
		return fmt.Errorf("%s: %w", r.name, err)
	}
	src, err := m.open()
	if err != nil {
		return fmt.Errorf("%s: %w", r.name, err)
	}
	r.closers = append(r.closers, src.Close)
	r.name, r.unpacked = r.name+"/"+printable(m.name), true
	if err := r.start(sized{archive{src, kind}, m.size}, r.options); err != nil {
		return err
	}
	r.description += "; " + kind
	if compression != "" {
		r.description += "; " + compression
	}
	return nil
}

func (r *Reader) findMember(kind, compression string, whole *meter, content io.Reader) (member, error) {
	file, ok := revisit(whole)
	if !ok || kind == "zip" && compression != "" {
		var err error
		if file, err = r.spool(content); err != nil {
			return member{}, err
		}
	}
	list := listTar
	if kind == "zip" {
		list = listZip
	}
	members, err := list(file)
	if err != nil {
		return member{}, err
	}
	return chooseMember(members)
}

// revisit returns all the bytes of a meter's source, if they can be read again.
func revisit(m *meter) (*io.SectionReader, bool) {
	file, ok := m.src.(interface {
		io.ReaderAt
		io.Seeker
	})
	if !ok || m.total < 0 {
		return nil, false
	}
	here, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil, false
	}
	return io.NewSectionReader(file, here+remaining(m.src)-m.total, m.total), true
}

// spool copies src to a temporary file, which lasts as long as the Reader.
func (r *Reader) spool(src io.Reader) (*io.SectionReader, error) {
	file, err := os.CreateTemp("", "coppice-input-")
	if err != nil {
		return nil, fmt.Errorf("this input must be copied to a temporary file: %w", err)
	}
	r.closers = append(r.closers, file.Close)
	if os.Remove(file.Name()) != nil { // Windows keeps the name of an open file
		r.closers = append(r.closers, func() error { return os.Remove(file.Name()) })
	}
	size, err := io.Copy(file, src)
	return io.NewSectionReader(file, 0, size), err
}

func listZip(file *io.SectionReader) ([]member, error) {
	z, err := zip.NewReader(file, file.Size())
	switch {
	case errors.Is(err, zip.ErrFormat):
		return nil, errors.New("the zip data is truncated or damaged")
	case err != nil && !errors.Is(err, zip.ErrInsecurePath): // no name is ever a path here
		return nil, damaged("zip", err)
	case len(z.File) > maxArchiveMembers:
		return nil, errManyMembers
	case slices.ContainsFunc(z.File, func(f *zip.File) bool { return f.Name == "[Content_Types].xml" || f.Name == "mimetype" }):
		return nil, errors.New("this is a spreadsheet or a document" + export)
	}
	z.RegisterDecompressor(zipBzip2, func(r io.Reader) io.ReadCloser { return io.NopCloser(bzip2.NewReader(r)) })
	var members []member
	for _, f := range z.File {
		if f.Mode().IsRegular() {
			members = append(members, member{f.Name, int64(f.UncompressedSize64), func() (io.ReadCloser, error) { return openZipped(f) }})
		}
	}
	return members, nil
}

func openZipped(f *zip.File) (io.ReadCloser, error) {
	if f.Flags&zipEncrypted != 0 {
		return nil, errors.New("this is a zip archive with a password" + unpack)
	}
	src, err := f.Open()
	switch {
	case errors.Is(err, zip.ErrAlgorithm):
		return nil, fmt.Errorf("this is a zip archive packed by method %d%s", f.Method, unpack)
	case err != nil:
		return nil, damaged("zip", err)
	}
	return src, nil
}

// openTar starts a pass over a tar file, which may be compressed.
func openTar(file *io.SectionReader) (*tar.Reader, io.ReadCloser, error) {
	plain, _, err := decompress(io.NewSectionReader(file, 0, file.Size()))
	return tar.NewReader(plain), plain, err
}

func listTar(file *io.SectionReader) ([]member, error) {
	entries, plain, err := openTar(file)
	if err != nil {
		return nil, err
	}
	defer plain.Close()
	var members []member
	for index := range maxArchiveMembers + 1 {
		switch header, err := entries.Next(); {
		case errors.Is(err, io.EOF):
			_, err := io.Copy(io.Discard, plain) // a compression's checksum comes last
			return members, err
		case err != nil && !errors.Is(err, tar.ErrInsecurePath):
			return nil, damaged("tar", err)
		case header.Typeflag == tar.TypeReg:
			name := header.Name[max(0, len(header.Name)-maxMemberName):]
			members = append(members, member{strings.Clone(name), header.Size, func() (io.ReadCloser, error) { return openTarred(file, index) }})
		}
	}
	return nil, errManyMembers
}

func openTarred(file *io.SectionReader, index int) (io.ReadCloser, error) {
	entries, plain, err := openTar(file)
	if err != nil {
		return nil, err
	}
	for range index + 1 {
		if _, err := entries.Next(); err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			return nil, errors.Join(damaged("tar", err), plain.Close())
		}
	}
	return struct {
		io.Reader
		io.Closer
	}{entries, plain}, nil
}

// sized is a source that cannot seek, and whose size is known.
type sized struct {
	io.Reader
	size int64
}

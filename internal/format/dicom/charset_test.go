package dicom

import "testing"

// The Japanese, Korean and Chinese names are the examples of PS3.5 annexes H to K.
func TestCharacterSets(t *testing.T) {
	for _, test := range []struct{ terms, raw, want string }{
		{"", "Doe^Jane ", "Doe^Jane"},
		{"ISO_IR 100", "Buc^J\xe9r\xf4me", "Buc^Jérôme"},
		{"ISO_IR 101", "Wa\xb3\xeasa", "Wałęsa"},
		{"ISO_IR 126", "\xc4\xe9\xef\xed\xf5\xf3\xe9\xef\xf2", "Διονυσιος"},
		{"ISO_IR 144", "\xbb\xee\xda\xe1", "Люкс"},
		{"ISO_IR 148", "\xc7avu\xfeo\xf0lu", "Çavuşoğlu"},
		{"ISO_IR 166", "\xb9\xd2\xc1", "นาม"},
		{"ISO_IR 13", "\xd4\xcf\xc0\xde^\xc0\xdb\xb3", "ﾔﾏﾀﾞ^ﾀﾛｳ"},
		{"ISO_IR 192", "Wang^XiaoDong=\xe7\x8e\x8b^\xe5\xb0\x8f\xe6\x9d\xb1=", "Wang^XiaoDong=王^小東="},
		{"GB18030", "Wang^XiaoDong=\xcd\xf5^\xd0\xa1\xb6\xab=", "Wang^XiaoDong=王^小东="},
		{"GBK", "\x81\x5c", "乗"},
		{`\ISO 2022 IR 58`, "Zhang^XiaoDong=\x1b$)A\xd5\xc5^\x1b$)A\xd0\xa1\xb6\xab= ", "Zhang^XiaoDong=张^小东="},
		{`\ISO 2022 IR 87`, "Yamada^Tarou=\x1b$B;3ED\x1b(B^\x1b$BB@O:\x1b(B=\x1b$B$d$^$@\x1b(B^\x1b$B$?$m$&\x1b(B", "Yamada^Tarou=山田^太郎=やまだ^たろう"},
		{`ISO 2022 IR 13\ISO 2022 IR 87`, "\xd4\xcf\xc0\xde^\xc0\xdb\xb3=\x1b$B;3ED\x1b(J^\x1b$BB@O:\x1b(J", "ﾔﾏﾀﾞ^ﾀﾛｳ=山田^太郎"},
		{`\ISO 2022 IR 87\ISO 2022 IR 159`, "\x1b$B?9\x1b$(Dl?\x1b$B30\x1b(B", "森鷗外"},
		{`\ISO 2022 IR 149`, "Hong^Gildong=\x1b$)C\xfb\xf3^\x1b$)C\xd1\xce\xd4\xd7=\x1b$)C\xc8\xab^\x1b$)C\xb1\xe6\xb5\xbf", "Hong^Gildong=洪^吉洞=홍^길동"},
		{`ISO 2022 IR 100\ISO 2022 IR 144`, "\x1b-L\xbb\xee^\xe9", "Лю^é"},

		// What breaks the standard and is met all the same.
		{"ISO 2022 IR 149", "\xc8\xab^\xb1\xe6\xb5\xbf", "홍^길동"},
		{"iso_ir144", "\xbb\xee", "Лю"},
		{"", "M\xfcller", "Müller"},
		{"", "Müller", "Müller"},
		{"ISO_IR 100", "Müller", "Müller"},
		{"ISO_IR 192", "M\xfcller", "M\uFFFDller"},
		{`\ISO 2022 IR 87`, "cut\x1b$", "cut"},
	} {
		item := New().Set(PatientName, []byte(test.raw))
		file, err := Parse(New().Set(SpecificCharacterSet, test.terms).Set(PatientName, []byte(test.raw)).Set(SourceImageSequence, item).Part10())
		if err != nil {
			t.Fatal(err)
		}
		if got, nested := file.String(PatientName), file.Item(SourceImageSequence).String(PatientName); got != test.want || nested != test.want {
			t.Errorf("%s: got %q, and %q in an item, want %q", test.terms, got, nested, test.want)
		}
	}
}

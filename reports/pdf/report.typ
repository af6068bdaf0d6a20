// The report's layout. Every word of the test arrives as a string in report.json, so none of it is markup.
#let report = json("report.json")
#let ink = rgb("#11161c")
#let soft = rgb("#444e59")
#let rule = 0.4pt + rgb("#aab2ba")
#let tones = (
  good: (rgb("#0b6b2e"), rgb("#e9f6ec")),
  warn: (rgb("#6e4700"), rgb("#fff6d9")),
  bad: (rgb("#a80f18"), rgb("#fdeaea")),
  plain: (soft, rgb("#f1f3f5")),
)
#let plain(string) = string.replace("\u{200b}", "")
#let say(string) = if "\u{200b}" in string { string.split("\u{200b}").map(text).join(box()) } else { string }

#set document(title: plain(report.name) + ": " + report.title, author: plain(report.company))
#set text(font: "DejaVu Sans", fallback: false, size: 8.5pt, fill: ink, ligatures: false)
#set par(leading: 0.55em, spacing: 0.95em)
#set block(spacing: 0.95em)
#set heading(numbering: (..n) => if n.pos().len() == 1 { str(n.pos().first()) })
#show heading.where(level: 1): it => block(
  width: 100%, above: 20pt, below: 8pt, sticky: true, inset: (bottom: 4pt), stroke: (bottom: 0.9pt + ink),
  text(11pt, [#counter(heading).display() #h(4pt) #it.body]),
)
#show heading.where(level: 2): it => block(above: 12pt, below: 6pt, sticky: true, text(8.5pt, it.body))

#let marks = report.watermarks.join(", ", default: "")
#set page(
  paper: report.paper,
  margin: (x: 19mm, top: 15mm, bottom: 24mm),
  // In front, so that no photo or tint hides it.
  foreground: if marks != "" {
    rotate(-40deg, text(64pt, weight: "bold", fill: rgb(0, 0, 0, 9%), report.watermarks.join(linebreak())))
  },
  footer-descent: 5mm,
  footer: context {
    set text(6.8pt, fill: soft)
    grid(
      columns: (1fr, auto), align: (left, right), column-gutter: 10pt, row-gutter: 4pt,
      grid.hline(stroke: rule),
      pad(top: 4pt, text(weight: "bold", say(report.short_name))),
      pad(top: 4pt)[#text(weight: "bold", marks) #h(6pt) Page #counter(page).display("1 of 1", both: true)],
      [SHA-256 #report.digest], report.software,
    )
  },
)

#let listing(part) = if part.titles.len() > 0 {
  set text(7.6pt)
  let wraps = "w" in part.layout
  block(breakable: not part.short, table(
    // Without a column that wraps, the spare width is shared out evenly.
    columns: part.layout.map(kind => if kind == "w" { 1fr } else { auto }),
    column-gutter: if wraps { 0pt } else { 1fr },
    align: part.layout.map(kind => if kind == "r" { right } else { left }),
    inset: (x: 4pt, y: 3pt),
    // Rules of their own, since a cell's border would stop at the gutters.
    stroke: none,
    table.header(..part.titles.map(title => strong(say(title))), table.hline(stroke: 0.7pt + ink)),
    ..part.rows.enumerate().map(((index, row)) => {
      let cells = if index in part.bold { row.map(cell => strong(say(cell))) } else { row.map(say) }
      (cells, table.hline(stroke: rule))
    }).flatten(),
  ))
}

#let labelled(rows, columns: (36%, 1fr)) = table(
  columns: columns, inset: (x: 4pt, y: 3.2pt), stroke: (_, _) => (bottom: rule),
  ..rows.map(((label, value)) => (text(fill: soft, say(label)), say(value))).flatten(),
)

#let caption(words) = text(7.4pt, fill: soft, say(words))

// Page one
#grid(
  columns: (auto, 1fr, auto), column-gutter: if report.logo { (10pt, 14pt) } else { (0pt, 14pt) }, align: horizon,
  if report.logo {
    context {
      let natural = measure(image("logo.svg", height: 13mm))
      if natural.width > 45mm { image("logo.svg", width: 45mm) } else { image("logo.svg", height: 13mm) }
    }
  },
  text(if report.company.len() > 60 { 8pt } else { 11pt }, weight: "bold", say(report.company)),
  text(11pt, fill: soft, report.title),
)
#v(-3pt)
#line(length: 100%, stroke: 1.4pt + ink)
#block(above: 11pt, text(if report.name.len() > 60 { 11pt } else { 17pt }, weight: "bold", say(report.name)))
#block(below: 11pt, text(fill: soft, say(report.about)))

#let (edge, tint) = tones.at(report.tone)
#grid(
  columns: (37%, 1fr), inset: 9pt, stroke: (x, _) => if x == 0 { 1.4pt + edge }, align: horizon,
  fill: (x, _) => if x == 0 { tint },
  {
    text(7.4pt, fill: soft)[Verdict]
    block(above: 6pt, below: 7pt, text(19pt, weight: "bold", fill: edge, report.verdict))
    text(8pt, report.meaning)
  },
  grid.cell(inset: (left: 12pt, rest: 0pt), if report.headlines.len() > 0 {
    table(
      columns: (auto, 1fr), align: (left, right), inset: (x: 3pt, y: 4pt), stroke: (_, _) => (bottom: rule),
      ..report.headlines.map(((label, value, aside)) => (
        text(fill: soft, label),
        [#strong(value)#if aside != "" [ \ #text(7.2pt, fill: soft, aside)]],
      )).flatten(),
    )
  }),
)
#listing(report.checks)
#for flag in report.flags { block(spacing: 5pt, text(7.8pt, say(flag))) }
#if report.letters_note != "" { par(caption(report.letters_note)) }
// The curve takes whatever room is left, so that it is always on page one.
#block(height: 1fr, width: 100%, above: 12pt, layout(room => {
  let height = calc.min(measure(image("curve.svg", width: room.width)).height, room.height - 26pt)
  align(center, image("curve.svg", height: calc.max(height, 20mm)))
  v(-4pt)
  caption(report.caption)
}))
#pagebreak()

#for part in report.body {
  if part.kind == "heading" {
    heading(level: part.level, part.text)
  } else if part.kind == "paragraph" {
    par(say(part.text))
  } else if part.kind == "note" {
    block(above: 7pt, caption(part.text))
  } else if part.kind == "pairs" {
    labelled(part.rows)
  } else if part.kind == "table" {
    listing(part)
  } else if part.kind == "figure" {
    block(breakable: false, { image(part.file, width: 100%); caption(part.text) })
  } else if part.kind == "photos" {
    grid(columns: (1fr, 1fr), gutter: 12pt, ..part.photos.map(((file, words)) => block(breakable: false, {
      if file != none { image(file, width: 100%, height: 66mm, fit: "contain") }
      caption(words)
    })))
  }
}

#block(breakable: false, above: 20pt)[
  = Record and signature
  #say(report.hashed)

  #text(font: "DejaVu Sans Mono", report.digest)

  The verdict follows from the rules stated in this report. It is not an engineer's opinion until it is signed.

  #let blank(label) = grid.cell(stroke: (bottom: 0.6pt + ink), align: bottom, inset: (bottom: 3pt), caption(label))
  #grid(
    columns: (1fr, 1fr, 48mm), rows: (16mm,) * 3, column-gutter: 14pt,
    blank("Engineer's name"), blank("Licence number"),
    grid.cell(rowspan: 3, stroke: rule, inset: 5pt, caption("Seal")),
    blank("Firm"), blank("Date"),
    grid.cell(colspan: 2, stroke: (bottom: 0.6pt + ink), align: bottom, inset: (bottom: 3pt), caption("Signature")),
  )
]

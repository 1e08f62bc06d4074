#let report = json(bytes(sys.inputs.document))
#let tones = (
  finding: (rgb("#0b4f7c"), rgb("#edf4fa")),
  pass: (rgb("#00694d"), rgb("#eaf6f1")),
  fail: (rgb("#b03a00"), rgb("#fcefe8")),
  unsure: (rgb("#7d5800"), rgb("#fdf6e3")),
)
#let small(body) = text(size: 7.5pt, fill: luma(85), body)
// A long name may break after an underscore, so that a wide table stays on the page.
#let breakable(name) = name.split("_").map(part => [#part]).join([\_#h(0pt, weak: true)#box()])

#set document(title: report.title)
#set text(font: "DejaVu Sans", size: 9pt, fill: luma(34))
#set par(leading: 0.6em)
#set page(paper: "a4", margin: (x: 20mm, y: 20mm), footer: context small(grid(
  columns: (1fr, auto),
  gutter: 1em,
  report.title.clusters().slice(0, calc.min(100, report.title.clusters().len())).join(),
  [Page #counter(page).display("1 of 1", both: true)],
)))
#show heading.where(level: 1): it => block(
  width: 100%, above: 1.6em, below: 0.9em, sticky: true, inset: (bottom: 4pt),
  stroke: (bottom: 0.5pt + luma(190)), text(size: 12pt, fill: rgb("#0b4f7c"), it.body),
)
#show heading.where(level: 2): set text(size: 10pt)

#block(text(size: 16pt, weight: "bold", report.title))
#for (key, value) in report.fields [#text(fill: luma(85))[#strong(key + ":") #value] #h(1.5em) ]

#for item in report.blocks {
  if item.kind == "heading" {
    heading(level: item.level, item.text)
  } else if item.kind == "paragraph" {
    par(item.text)
  } else if item.kind == "bullets" {
    list(..item.entries)
  } else if item.kind == "verdict" {
    let (line, fill) = tones.at(item.tone)
    block(width: 100%, inset: 9pt, fill: fill, stroke: (left: 3pt + line), {
      block(sticky: true, text(weight: "bold", size: 10.5pt, fill: line, item.label))
      for entry in item.lines { par(entry) }
    })
  } else if item.kind == "working" {
    block(width: 100%, inset: 7pt, fill: luma(246), breakable: item.lines.len() > 12, text(
      font: "DejaVu Sans Mono", size: 7.5pt, item.lines.map(entry => [#entry.replace("    ", "\u{a0}" * 4)]).join(linebreak()),
    ))
  } else if item.kind == "table" {
    let count = item.header.len()
    block(breakable: item.rows.len() > 14, {
      set text(size: if count > 7 { 6.5pt } else { 7.5pt })
      table(
        columns: count,
        align: (x, y) => if item.numeric.at(x) { right } else { left },
        inset: (x: if count > 7 { 3pt } else { 5pt }, y: 3.5pt),
        stroke: (x, y) => (bottom: if y == 0 { 0.8pt + luma(85) } else { 0.4pt + luma(220) }),
        table.header(..item.header.map(cell => strong(breakable(cell)))),
        ..item.rows.flatten().map(cell => if count > 7 { breakable(cell) } else { cell }),
      )
      if item.caption != "" { block(above: 0.7em, small(item.caption)) }
    })
  } else if item.kind == "figures" {
    let pictures = item.images.map(svg => image(bytes(svg), format: "svg", width: item.share * 1%))
    block(width: 100%, breakable: pictures.len() > 4, {
      grid(columns: (1fr,) * calc.min(pictures.len(), 2), gutter: 6pt, align: center, ..pictures)
      block(above: 0.5em, small(item.caption))
    })
  }
}

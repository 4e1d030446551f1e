-- What HTML cannot say to Word: the field that holds the contents, and chapters that run on.

local function field(kind)
  return '<w:r><w:fldChar w:fldCharType="' .. kind .. '"/></w:r>'
end

function Span(span)
  if span.classes:includes("contents-begin") then
    local code = '<w:r><w:instrText xml:space="preserve"> TOC \\o "1-2" \\h \\z </w:instrText></w:r>'
    return pandoc.RawInline("openxml", field("begin") .. code .. field("separate"))
  elseif span.classes:includes("contents-end") then
    return pandoc.RawInline("openxml", field("end"))
  end
end

function Header(header)
  if header.classes:includes("run-on") then
    local anchor = pandoc.Span(header.content, { id = header.identifier })
    return pandoc.Div(pandoc.Para(anchor), { ["custom-style"] = "Heading Run On" })
  end
end

-- In (1+i)^n the power belongs to the closing bracket alone, which LibreOffice cannot show.
function Math(formula)
  formula.text = formula.text:gsub("%(([^()\\]*)%)%^", "\\left(%1\\right)^")
  return formula
end

-- The template makes its own cover, so the title goes into the file's properties alone.
function Meta(meta)
  meta.subject, meta.title = meta.title, nil
  return meta
end

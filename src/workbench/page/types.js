// Describes what the server sends and takes. Every place is in the coordinates of the user's drawing, with y upward.

/** @typedef {[number, number]} Point */
/** @typedef {[left: number, bottom: number, right: number, top: number]} Box */

/**
 * One table of the project file, such as an `[[element]]`. `docs/mapping.md` lists the keys.
 * @typedef {Record<string, any>} Entry
 */

/**
 * One change of the project file. It has `add` or `remove` with an entry, or `set` with a value.
 * @typedef {object} Edit
 * @property {string} [add]
 * @property {string} [remove]
 * @property {Entry} [entry]
 * @property {string[]} [set] The path of a setting. The value `null` takes it out.
 * @property {any} [value]
 */

/**
 * @typedef {object} PlanElement
 * @property {string} key It stays the same while the element keeps its kind, place and direction.
 * @property {string} kind A word of the project file, such as `signal`, or `end` for a track end without a symbol.
 * @property {string} variety The kind of a signal or a crossing, or `siding` for such a boundary.
 * @property {string} name
 * @property {boolean} isNamed False if the name is made up or missing.
 * @property {boolean} takesName
 * @property {Point} at Its place on the track.
 * @property {Point} symbol The middle of its symbol in the drawing. For a section, the track beside its name.
 * @property {Point} ahead The direction that a signal governs, or that leads out of a track end.
 * @property {Point[]} normalLegs
 * @property {string | null} normal `left` or `right`, for ordinary points.
 * @property {Point | null} nameAt The text that it has its name from.
 * @property {boolean} isNameDrawn
 * @property {boolean} hasLike Whether its symbol belongs to a class that can be corrected at once.
 * @property {Record<string, string>} attributes
 * @property {string[]} why
 */

/**
 * @typedef {object} Question
 * @property {string} code
 * @property {string} severity
 * @property {string} message
 * @property {string} hint
 * @property {Point[]} places
 * @property {Point[][][]} outlines For each of the first places, the lines of the shape there.
 * @property {Edit[]} offer The edits that accept the best guess.
 * @property {Edit | null} withdrawal The edit that takes out the answer which this finding is about.
 */

/**
 * @typedef {object} Plan
 * @property {number} id
 * @property {string} file
 * @property {string} projectFile
 * @property {string} station
 * @property {number} picture It changes when the drawing does.
 * @property {"lines" | "image" | "none"} backdrop
 * @property {Box | null} sheet
 * @property {boolean} isTraced Nothing is read from the drawing.
 * @property {boolean} isEditable False for railML, whose elements cannot be corrected.
 * @property {boolean} isBlank
 * @property {number} pages
 * @property {number} page
 * @property {number} spacing
 * @property {number} snap Track ends that are closer than this count as one.
 * @property {[at: Point, km: number][]} kilometres
 * @property {number | null} scale
 * @property {string} rules
 * @property {string} language
 * @property {string[]} packs
 * @property {string[]} languages
 * @property {string | null} problem
 * @property {string | null} undo
 * @property {string | null} redo
 * @property {{file: string, isUsed: boolean}} office
 * @property {{line: Point[], section: number, colour: number}[]} edges
 * @property {PlanElement[]} elements
 * @property {Point[][]} ink The lines of the drawing that were used.
 * @property {Box[]} regions
 * @property {Question[]} findings
 * @property {Edit[]} answers
 */

/** @typedef {{revision: number, plan: Plan | null}} State */

/**
 * What the drawing has at a place where no element stands.
 * @typedef {object} Probe
 * @property {string} title
 * @property {string[]} why
 * @property {string | null} text
 * @property {Point[][]} lines
 * @property {string | null} element The key of the element that it is a part of.
 * @property {boolean} isTrack
 * @property {boolean} isShape Whether it can be made an element.
 */

/**
 * @typedef {object} Table
 * @property {number} revision
 * @property {import("../../report/page/model.js").Data} review
 * @property {{origin: Point, scale: number}} frame It leads from the drawing to the coordinates in `review`.
 * @property {Question[]} findings Those that only the table has.
 * @property {{pick: Entry, variants: number, overlaps: string[][]}[]} routes
 * @property {{id: string, change: string, columns: string[]}[] | null} changes
 */

export {};
